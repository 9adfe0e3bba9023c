import type { Team } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import './teams.css';

interface Props {
  teams: Team[];
  isIn(id: string): boolean;
  onTick(id: string, isIn: boolean): void;
}

export function TeamChoices({ teams, isIn, onTick }: Props) {
  if (teams.length === 0) return null;
  return (
    <fieldset className="team-choices">
      <legend>{t('Teams')}</legend>
      <div>
        {teams.map(({ id, name }) => (
          <label key={id}>
            <input type="checkbox" checked={isIn(id)} onChange={({ target }) => onTick(id, target.checked)} />
            <bdi>{name}</bdi>
          </label>
        ))}
      </div>
    </fieldset>
  );
}
