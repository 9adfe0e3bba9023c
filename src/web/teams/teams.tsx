import { Ellipsis, Plus } from 'lucide-react';
import { useState } from 'react';
import type { Team } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { Pager, usePages } from '../members/pager.tsx';
import { isOutage } from '../server-watch.ts';
import type { Session } from '../session.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { RetryNotice } from '../ui/notice.tsx';
import { TeamNameDialog } from './name-dialog.tsx';
import { TeamDialog } from './team-dialog.tsx';
import { useTeams } from './use-teams.ts';
import './teams.css';

const PAGE_SIZE = 10;

/** The teams' names and sizes, on the members screen. Admins manage them from here. */
export function Teams({ session, isAdmin }: { session: Session; isAdmin: boolean }) {
  const { value: teams, error, refresh } = useTeams(session);
  const pages = usePages(teams ?? [], PAGE_SIZE);
  const [making, setMaking] = useState(false);
  const [chosen, choose] = useState<Team>();
  const current = teams?.find(({ id }) => id === chosen?.id);
  if (!isAdmin && !teams?.length) return null;

  async function make(name: string): Promise<void> {
    const { id } = await session.api.makeTeam(name);
    await refresh();
    choose({ id, name, size: 0 });
  }
  function close(): void {
    choose(undefined);
    void refresh();
  }

  return (
    <section className="card stack teams">
      <div className="title-row">
        <h2>{t('Teams')}</h2>
        {isAdmin && (
          <Button small icon={Plus} onClick={() => setMaking(true)}>
            {t('New team')}
          </Button>
        )}
      </div>
      {/* The screen tells of an outage already. */}
      {!isOutage(error) && <RetryNotice error={error} onRetry={refresh} />}
      {teams?.length === 0 && <p className="muted">{t('A team is a group of members, such as the board.')}</p>}
      {pages.shown.length > 0 && (
        <ul aria-label={t('Teams')}>
          {pages.shown.map((team) => (
            <li key={team.id} className="listed">
              <div className="listed-text">
                <span>
                  <bdi>{team.name}</bdi>
                </span>
                <span className="hint">
                  {t('{count, plural, one {# person} other {# people}}', { count: team.size })}
                </span>
              </div>
              {isAdmin && (
                <IconButton
                  label={t('Manage the team {name}', { name: team.name })}
                  icon={Ellipsis}
                  tone="quiet"
                  onClick={() => choose(team)}
                />
              )}
            </li>
          ))}
        </ul>
      )}
      <Pager pages={pages} label={t('Pages of teams')} previous={t('Previous teams')} next={t('Next teams')} />
      {making && <TeamNameDialog session={session} onSave={make} onClose={() => setMaking(false)} />}
      {isAdmin && chosen && (
        <TeamDialog
          session={session}
          team={current ?? chosen}
          isGone={!current && error === undefined}
          onChange={refresh}
          onClose={close}
        />
      )}
    </section>
  );
}
