import { useEffect, useRef, useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import { nowSeconds } from '../../protocol/time.ts';
import type { JoinRequestView } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import { fromNow } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { Pager, usePages } from './pager.tsx';
import { PersonRow } from './person-row.tsx';
import type { Managing } from './props.ts';
import { explained } from './refusals.ts';
import { matching, type Outcome, type RequestRow, useRequestRows } from './request-rows.ts';

const PAGE_SIZE = 10;
/** Undo is for a slip. Later they may have rooms and calls, which Remove warns of. */
const UNDO_MS = 60_000;

function useIsBefore(time = 0): boolean {
  const [, wake] = useState(0);
  useEffect(() => {
    const timer = setTimeout(() => wake(time), time - Date.now() + 50);
    return () => clearTimeout(timer);
  }, [time]);
  return Date.now() < time;
}

/** Takes the focus from the button that it replaces. Undo does not, or a second Enter would press it. */
function Said({ outcome }: { outcome: Exclude<Outcome, 'waiting'> }) {
  const element = useRef<HTMLSpanElement>(null);
  useEffect(() => {
    if (document.activeElement === document.body) element.current?.focus({ preventScroll: true });
  }, []);
  const says = { approved: t('Approved'), declined: t('Declined'), overtaken: t('Someone else was quicker') };
  return (
    <span ref={element} className="hint" role="status" tabIndex={-1}>
      {says[outcome]}
    </span>
  );
}

interface RequestProps extends Managing {
  row: RequestRow;
  onRow(row: RequestRow): void;
}

function Request({ session, onChange, row, onRow }: RequestProps) {
  const { api } = session;
  const { request, outcome, becoming } = row;
  const { pubkey, requested_at } = request;
  const given = request.name ?? undefined;
  const name = useName({ pubkey, name: given });
  const task = useTask();
  const mayUndo = useIsBefore(row.undoUntil);

  async function change(next: Outcome, send: () => Promise<void>): Promise<void> {
    let result = outcome;
    onRow({ ...row, becoming: next });
    try {
      await explained(session, send());
      result = next;
    } catch (error) {
      if (!hasCode(error, 'conflict') || next === 'waiting') throw error;
      result = 'overtaken';
    } finally {
      await onChange();
      onRow({ request, outcome: result, undoUntil: result === outcome ? row.undoUntil : Date.now() + UNDO_MS });
    }
  }

  /** While one of a row's buttons is at work, none of them does anything. */
  const leadsTo = (next: Outcome, send: () => Promise<void>) =>
    becoming
      ? { busy: becoming === next, 'aria-disabled': true }
      : { onClick: () => task.run(() => change(next, send)) };

  const approve = () => api.setMember({ pubkey, expect: 'waiting' });
  const decline = () => api.removeMember(pubkey, { expect: 'waiting' });
  // Declining erases the name.
  const undo = () =>
    api.setMember({
      pubkey,
      waiting: true,
      ...(outcome === 'approved' ? { expect: 'member' } : { expect: 'not_member', name: given }),
    });

  return (
    <PersonRow
      {...request}
      asking
      busy={becoming !== undefined}
      notes={[nowSeconds() - requested_at < 60 ? t('Just now') : fromNow(requested_at)]}
    >
      <div key={outcome} className="listed-actions">
        {outcome === 'waiting' ? (
          <>
            <Button small aria-label={t('Decline {name}', { name })} {...leadsTo('declined', decline)}>
              {t('Decline')}
            </Button>
            <Button small tone="primary" aria-label={t('Approve {name}', { name })} {...leadsTo('approved', approve)}>
              {t('Approve')}
            </Button>
          </>
        ) : (
          <Said outcome={outcome} />
        )}
        {mayUndo && (outcome === 'approved' || outcome === 'declined') && (
          <Button small aria-label={t('Undo the answer to {name}', { name })} {...leadsTo('waiting', undo)}>
            {t('Undo')}
          </Button>
        )}
      </div>
      <Notice problem={task.problem} />
    </PersonRow>
  );
}

export function Requests({ requests, ...managing }: Managing & { requests: JoinRequestView[] }) {
  const [rows, keepRow] = useRequestRows(requests);
  const [typed, setTyped] = useState('');
  const found = matching(rows, typed);
  const pages = usePages(found, PAGE_SIZE);
  if (rows.length === 0) return null;
  return (
    <section className="card stack">
      <h2>{t('Waiting to join')}</h2>
      {(rows.length > PAGE_SIZE || typed) && (
        <TextField
          label={t('Search the requests')}
          type="search"
          required={false}
          value={typed}
          onChange={({ target }) => {
            setTyped(target.value);
            pages.turnTo(0);
          }}
        />
      )}
      {typed.trim() && (
        <p className="hint" role="status">
          {t('{count, plural, =0 {Nobody} one {# request} other {# requests}} found', { count: found.length })}
        </p>
      )}
      <ul aria-label={t('Waiting to join')}>
        {pages.shown.map((row) => (
          <Request key={row.request.pubkey} row={row} onRow={keepRow} {...managing} />
        ))}
      </ul>
      <Pager pages={pages} label={t('Pages of requests')} previous={t('Previous requests')} next={t('Next requests')} />
    </section>
  );
}
