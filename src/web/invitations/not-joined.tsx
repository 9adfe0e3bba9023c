import { ArrowDown } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import { MAX_INVITED } from '../../protocol/schemas.ts';
import { t } from '../i18n/t.ts';
import { explained } from '../members/refusals.ts';
import { useSearchFor } from '../members/search.ts';
import type { Session } from '../session.ts';
import { fromNow } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { TextField } from '../ui/fields.tsx';
import { Notice, RetryNotice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { readAgain, useInvited } from './reads.ts';
import { Renewal } from './renewal.tsx';
import { Row, RowPager } from './rows.tsx';
import { type Invitation, requireListed } from './still-invited.ts';
import { dropUnsaved } from './unsaved-links.ts';

const PAGE_SIZE = 10;
const HEADING_ID = 'not-joined';

function hintsOn({ email, ended, expires_at, mail, admin }: Invitation) {
  const mailed = { waiting: t('E-mail not sent yet'), sent: t('E-mail sent'), failed: t('E-mail failed') };
  const state = ended ? t('Link no longer works') : t('Link expires {when}', { when: fromNow(expires_at) });
  return [admin && t('Admin'), email, state, mail && mailed[mail]];
}

/** A page stays until the next has come, or the search field would go with it. */
function usePageOfInvited(session: Session, search: string) {
  const [place, setPlace] = useState({ search, page: 0 });
  const page = place.search === search ? place.page : 0;
  const { value, error, refresh } = useInvited(session, { search, offset: page * PAGE_SIZE, limit: PAGE_SIZE });
  const shown = useRef(value);
  shown.current = value ?? shown.current;
  const count = Math.max(1, Math.ceil((shown.current?.total ?? 0) / PAGE_SIZE));
  const turnTo = (other: number) => setPlace({ search, page: other });
  useEffect(() => {
    if (page >= count) turnTo(count - 1);
  });
  return { listed: shown.current, pages: { page, count, turnTo }, error, refresh };
}

/** The list is several screens down, below the members. */
export function NotJoinedShortcut({ session }: { session: Session }) {
  const count = useInvited(session, { search: '', offset: 0, limit: PAGE_SIZE }).value?.count;
  if (!count) return null;
  function show(): void {
    const heading = document.getElementById(HEADING_ID);
    heading?.focus();
    heading?.parentElement?.scrollIntoView();
  }
  return (
    <Button tone="quiet" data-shortcut icon={ArrowDown} onClick={show}>
      {t('{count, plural, one {# person has} other {# people have}} yet to join', { count })}
    </Button>
  );
}

export function NotJoined({ session }: { session: Session }) {
  const { api } = session;
  const task = useTask();
  const [typed, setTyped] = useState('');
  const search = useSearchFor(typed);
  const { listed, pages, error, refresh } = usePageOfInvited(session, search);
  const [renewing, setRenewing] = useState<Invitation[]>();
  const [revoking, setRevoking] = useState<Invitation>();

  async function revoke(invite: Invitation): Promise<void> {
    await requireListed(session, invite);
    await api.revokeMemberInvite(invite.id);
    dropUnsaved([invite.id]);
    await readAgain();
  }
  const renewAll = async () =>
    setRenewing((await explained(session, api.invited({ search, limit: MAX_INVITED }))).invites);

  return (
    <>
      {listed && listed.count > 0 && (
        <section className="card stack">
          <h2 id={HEADING_ID} tabIndex={-1}>
            {t('Not joined yet ({count, number})', { count: listed.count })}
          </h2>
          {(listed.count > PAGE_SIZE || typed) && (
            <TextField
              label={t('Find someone who is invited')}
              type="search"
              required={false}
              value={typed}
              onChange={({ target }) => setTyped(target.value)}
            />
          )}
          {search && (
            <p className="hint" role="status">
              {t('{count, plural, one {# person} other {# people}} found', { count: listed.total })}
            </p>
          )}
          <RetryNotice error={error} onRetry={refresh} />
          <ul aria-label={t('Not joined yet')}>
            {listed.invites.map((invite) => (
              <Row key={invite.id} text={invite.name ?? ''} hints={hintsOn(invite)}>
                <div className="listed-actions">
                  <Button small onClick={() => setRenewing([invite])}>
                    {t('New link')}
                  </Button>
                  <Button small data-grave onClick={() => setRevoking(invite)}>
                    {t('Revoke')}
                  </Button>
                </div>
              </Row>
            ))}
          </ul>
          <RowPager pages={pages} label={t('Not joined yet')} />
          <Notice problem={task.problem} />
          {listed.total > 1 && (
            <Button busy={task.busy} onClick={() => task.run(renewAll)}>
              {t('New links for these {count, number}', { count: listed.total })}
            </Button>
          )}
        </section>
      )}
      {renewing && <Renewal session={session} invites={renewing} onClose={() => setRenewing(undefined)} />}
      {revoking && (
        <Confirm
          question={t('Revoke the link for {name}?', { name: revoking.name ?? '' })}
          consequence={t('It stops working. If they have just joined by it, they stay.')}
          verb={t('Revoke link')}
          onConfirm={() => explained(session, revoke(revoking))}
          onClose={() => setRevoking(undefined)}
        >
          {revoking.email && (
            <ul>
              <Row text={revoking.name ?? ''} hints={[revoking.email]} />
            </ul>
          )}
        </Confirm>
      )}
    </>
  );
}
