import { Download } from 'lucide-react';
import { useState } from 'react';
import { nowSeconds } from '../../protocol/time.ts';
import type { Call } from '../../protocol/types.ts';
import { formatDate, t } from '../i18n/t.ts';
import { loadProfiles, nameOf } from '../nostr/profiles.ts';
import { saveFile } from '../save-file.ts';
import { Button } from '../ui/buttons.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import { useTask } from '../ui/use-task.ts';
import { attendanceCsv, attendanceFileName, endOf } from './attendance-csv.ts';
import { formatLength } from './sizes.ts';

async function download(title: string, calls: Call[]): Promise<void> {
  const nameless = calls.flatMap(({ people }) => people.filter(({ name }) => !name).map(({ pubkey }) => pubkey));
  for await (const _batch of loadProfiles([...new Set(nameless)]));
  saveFile(
    attendanceFileName(title, calls),
    'text/csv',
    attendanceCsv(calls, (person) => nameOf(person) ?? ''),
  );
}

function PastCall({ call }: { call: Call }) {
  const { started_at, peak, total, people } = call;
  const end = endOf(call);
  // Each name may need a profile, so none is shown until it is asked for.
  const [isOpen, setOpen] = useState(false);
  const length = formatLength((end ?? nowSeconds()) - started_at);
  return (
    <details className="past-call" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <strong>{formatDate(started_at)}</strong> {end === null && <span className="live">{t('Live')}</span>}
        <span className="hint">
          {t('{length} · {total, plural, one {# person} other {# people}} · {peak} at once', { length, total, peak })}
        </span>
      </summary>
      <ul>
        {isOpen &&
          people.map((person) => (
            <li key={person.pubkey}>
              <Avatar who={person} />
              <Name who={person} />
              <span className="hint">{formatLength(person.seconds)}</span>
            </li>
          ))}
      </ul>
    </details>
  );
}

export function PastCalls({ calls, title = '' }: { calls: Call[]; title?: string | undefined }) {
  const task = useTask();
  return (
    <section className="card" aria-labelledby="past-calls">
      <div className="title-row">
        <h2 id="past-calls">{t('Calls')}</h2>
        {calls.length > 0 && (
          <Button small icon={Download} busy={task.busy} onClick={() => task.run(() => download(title, calls))}>
            {t('Download CSV')}
          </Button>
        )}
      </div>
      {calls.length === 0 && <p className="muted">{t('There has been no call here lately.')}</p>}
      {calls.map((call) => (
        <PastCall key={call.id} call={call} />
      ))}
    </section>
  );
}
