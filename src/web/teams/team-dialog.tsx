import { useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import type { Team } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import type { Managing } from '../members/props.ts';
import { explained } from '../members/refusals.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm, Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { TeamNameDialog } from './name-dialog.tsx';
import { TeamPeople } from './team-people.tsx';
import { teamIsGone } from './use-teams.ts';

interface Props extends Managing {
  team: Team;
  isGone: boolean;
  onClose(): void;
}

export function TeamDialog({ session, team, isGone, onChange, onClose }: Props) {
  const { id, name } = team;
  const [asking, setAsking] = useState<'name' | 'deletion'>();
  const back = () => setAsking(undefined);
  const rename = (given: string) => session.api.renameTeam(id, given).finally(onChange);

  async function remove(): Promise<void> {
    await explained(session, session.api.deleteTeam(id)).catch((error) => {
      // Someone else has done what was asked for.
      if (!hasCode(error, 'not_found')) throw error;
    });
    onClose();
  }

  if (isGone) {
    return (
      <Dialog title={name} onClose={onClose}>
        <Notice problem={teamIsGone()} />
      </Dialog>
    );
  }
  return (
    <Dialog title={name} onClose={onClose}>
      <div className="stack">
        <div className="actions">
          <Button small onClick={() => setAsking('name')}>
            {t('Rename team')}
          </Button>
          <Button small data-grave onClick={() => setAsking('deletion')}>
            {t('Delete team')}
          </Button>
        </div>
        <TeamPeople session={session} team={team} />
      </div>
      {asking === 'name' && <TeamNameDialog session={session} name={name} onSave={rename} onClose={back} />}
      {asking === 'deletion' && (
        <Confirm
          question={t('Delete the team “{name}”?', { name })}
          consequence={t(
            'Its people stay members, and keep their other teams. This cannot be undone: a new team of the same name starts empty.',
          )}
          verb={t('Delete for good')}
          onConfirm={remove}
          onClose={back}
        />
      )}
    </Dialog>
  );
}
