import { Download } from 'lucide-react';
import { use, useState } from 'react';
import { toldApart } from '../../protocol/alike.ts';
import { isHexKey } from '../../protocol/keys.ts';
import { nowSeconds } from '../../protocol/time.ts';
import type { Attendee, Call } from '../../protocol/types.ts';
import { formatDate, t } from '../i18n/t.ts';
import { loadTable } from '../names/namesakes.ts';
import { InHosted, loadProfiles, nameOf, unnamed } from '../nostr/profiles.ts';
import { saveFile } from '../save-file.ts';
import { Button } from '../ui/buttons.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import { useTask } from '../ui/use-task.ts';
import { attendanceCsv, attendanceFileName, endOf } from './attendance-csv.ts';
import { formatLength } from './sizes.ts';

/** Everyone has a name, and no two in one call look alike. */
async function hostedNames(calls: Call[]): Promise<(person: Attendee) => string> {
  const unconfuse = await loadTable();
  const named = (person: Attendee) => ({
    person,
    name: nameOf(person) ?? (isHexKey(person.pubkey) ? unnamed(person.pubkey) : ''),
  });
  const apart = calls.flatMap(({ people }) => toldApart(people.map(named), ({ person }) => person.pubkey, unconfuse));
  const names = new Map(apart.map(({ person, name }) => [person, name]));
  return (person) => names.get(person) ?? '';
}

async function download(title: string, calls: Call[], isHosted: boolean): Promise<void> {
  const nameless = calls.flatMap(({ people }) => people.filter(({ name }) => !name).map(({ pubkey }) => pubkey));
  for await (const _batch of loadProfiles([...new Set(nameless)]));
  saveFile(
    attendanceFileName(title, calls),
    'text/csv',
    attendanceCsv(calls, isHosted ? await hostedNames(calls) : (person) => nameOf(person) ?? ''),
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
  const isHosted = use(InHosted);
  return (
    <section className="card" aria-labelledby="past-calls">
      <div className="title-row">
        <h2 id="past-calls">{t('Calls')}</h2>
        {calls.length > 0 && (
          <Button
            small
            icon={Download}
            busy={task.busy}
            onClick={() => task.run(() => download(title, calls, isHosted))}
          >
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
