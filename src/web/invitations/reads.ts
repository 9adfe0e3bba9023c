import type { InvitedQuery } from '../../protocol/types.ts';
import { ownKey, queries } from '../queries.ts';
import type { Session } from '../session.ts';
import { usePolling } from '../ui/use-read.ts';

const ALL = 'invitations';
const REFRESH_MS = 10_000;
const WHILE_MAILING_MS = 3000;

export function useMailStatus({ api }: Session) {
  const interval = (status?: { waiting: number }) => (status?.waiting ? WHILE_MAILING_MS : 3 * REFRESH_MS);
  return usePolling([ALL, 'mail'], () => api.mailStatus(), interval);
}

export function useInvited({ api }: Session, query: InvitedQuery) {
  const read = () => api.invited(query);
  return usePolling([ALL, 'invited', query], read, () => REFRESH_MS);
}

/** After a change to who is invited. */
export const readAgain = () => queries.refetchQueries({ queryKey: ownKey([ALL]) });
