import { useState } from 'react';
import type { LogPage } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { dayAndTime } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Notice, RetryNotice } from '../ui/notice.tsx';
import { Waiting } from '../ui/page.tsx';
import { useRead } from '../ui/use-read.ts';
import { useTask } from '../ui/use-task.ts';
import { EraseButton } from './erase-button.tsx';
import { sentenceOf } from './sentences.tsx';
import './log.css';

export interface LogProps {
  session: Session;
  community: string;
}

const GOINGS = ['removed', 'left', 'declined'];

function Entries({ session, community, first, onChange }: LogProps & { first: LogPage; onChange(): Promise<void> }) {
  const [{ entries, next }, setRead] = useState(first);
  const task = useTask();
  async function readOlder(before: string): Promise<void> {
    const older = await session.api.log({ before });
    setRead({ entries: [...entries, ...older.entries], next: older.next });
  }
  if (entries.length === 0) return <p>{t('Nothing has happened yet.')}</p>;
  return (
    <>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <ol className="log-entries" aria-label={t('Log')} tabIndex={0}>
        {entries.map((entry, index) => (
          <li key={index} className="listed">
            <div className="listed-text">
              <span>{sentenceOf(entry, community)}</span>
              <time className="hint" dateTime={new Date(entry.at * 1000).toISOString()}>
                {dayAndTime(entry.at)}
              </time>
            </div>
            {GOINGS.includes(entry.action) && entry.target && entry.target_name && (
              <EraseButton session={session} pubkey={entry.target} name={entry.target_name} onChange={onChange} />
            )}
          </li>
        ))}
      </ol>
      <Notice problem={task.problem} />
      {next && (
        <Button busy={task.busy} onClick={() => task.run(() => readOlder(next))}>
          {t('Show older entries')}
        </Button>
      )}
    </>
  );
}

export function LogDialog({ onClose, ...props }: LogProps & { onClose(): void }) {
  const { value, error, refresh, query } = useRead(['log'], (signal) => props.session.api.log({}, { signal }));
  return (
    <Dialog title={t('Log')} onClose={onClose}>
      <div className="stack">
        <p className="muted">
          {t('Who did what in the last 400 days, with names as they were then. Only admins see it.')}
        </p>
        <RetryNotice error={error} onRetry={refresh} />
        {!value && error === undefined && <Waiting>{t('Reading the log')}</Waiting>}
        {value && <Entries key={query.dataUpdatedAt} first={value} onChange={refresh} {...props} />}
      </div>
    </Dialog>
  );
}
