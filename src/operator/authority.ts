import type { Seat } from '../access/decision.ts';
import { NOT_A_MODERATOR } from '../access/moderation.ts';
import { moderates } from '../access/roles.ts';
import type { RoomReference } from '../access/room.ts';
import { Failure } from './failure.ts';
import type { Knowledge } from './knowledge.ts';
import type { Change } from './ledger.ts';

/** For each of bans, roles, lobby verdicts, guests and attendance. */
export const MAX_KEYS_PER_ROOM = 10_000;

/** The caller's seat, if they moderate the room, even while it is planned or closed. Throws a Failure. */
export async function moderatorSeat(knowledge: Knowledge, pubkey: string, room: RoomReference): Promise<Seat> {
  const decision = await knowledge.resolve({ pubkey, room, evenIfShut: true });
  if (decision.outcome === 'admit' && moderates(decision.role)) return decision;
  const isMerelyMember = decision.outcome === 'admit' || decision.outside !== undefined;
  throw Failure.of(isMerelyMember ? NOT_A_MODERATOR : decision);
}

/** Stores marks, unless that would make a room's table grow past its limit. */
export async function commitMarks({ catalog, keeper }: Knowledge, changes: Change[]): Promise<void> {
  for (const { table, scope, id } of changes) {
    const held = catalog.ledger.within(table, scope);
    if (held.size < MAX_KEYS_PER_ROOM || held.has(id)) continue;
    throw new Failure('limit_reached', `This room already has ${MAX_KEYS_PER_ROOM} such entries. Make a new room.`);
  }
  if (changes.length > 0) await keeper.commit(changes);
}
