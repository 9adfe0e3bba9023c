import { UsersRound } from 'lucide-react';
import { membersPath } from '../config.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { usePolling } from '../ui/use-read.ts';

const ADMINS_MS = 15_000;
/** They are told of no requests, unless they have been made an admin since. */
const OTHERS_MS = 300_000;

export function MembersLink({ session: { api } }: { session: Session }) {
  const read = async () => (await api.lookUpMembers([])).waiting;
  const { value: waiting } = usePolling(['waiting'], read, (count) => (count === undefined ? OTHERS_MS : ADMINS_MS));
  return (
    <a className="button" href={membersPath}>
      <UsersRound aria-hidden />
      {t('Members')}
      {waiting ? <span className="guest-mark">{t('{count} waiting', { count: waiting })}</span> : null}
    </a>
  );
}
