import { ACTIONS, type Action, RUNNERS_ACTIONS } from './actions.ts';
import { moderates, type Role } from './roles.ts';

/** What someone may do in a room, besides taking part. */
export interface Powers {
  order: readonly Action[];
  /** Whatever outlasts the call: invites, lasting roles, the room's lists and its history. */
  manage: boolean;
}

const HOSTS_ONLY: readonly Action[] = ['make-cohost', 'revoke-cohost', 'end', 'reopen'];

const byRank = (actions: readonly Action[], manage: boolean) => ({
  host: { order: actions, manage },
  moderator: { order: actions.filter((action) => !HOSTS_ONLY.includes(action)), manage },
});
const NONE: Powers = { order: [], manage: false };
const POWERS = { room: byRank(ACTIONS, true), call: byRank(RUNNERS_ACTIONS, false) };

/** A rank is over the `room`, or over one `call` of a group, for a member who runs it. */
export function powersOf(role: Role, over: 'room' | 'call' = 'room'): Powers {
  return role === 'host' || role === 'moderator' ? POWERS[over][role] : NONE;
}

/** Their rank comes from running one call. */
export const onlyRunsCall = ({ role, may }: { role: Role; may: Powers }) => moderates(role) && !may.manage;
