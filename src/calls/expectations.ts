// What a moderator's screen showed when they acted. Each throws `conflict` if that no longer holds.
import type { Order } from '../access/moderation.ts';
import { roleForCall } from '../access/role.ts';
import type { RecordChange, World } from '../access/world.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import type { ModerateRequest } from '../protocol/types.ts';

export type Expected = Pick<ModerateRequest, 'expect' | 'only'>;

/** `planned` are what the order would store. */
export function requireExpectedRole(
  world: World,
  address: string,
  order: Order & Expected,
  planned: RecordChange[],
): void {
  const { action, target, expect } = order;
  const isLost =
    (expect === 'role_for_call' && !roleForCall(world, address, target, nowSeconds())) ||
    (expect === 'cohost' && action === 'revoke-cohost' && planned.length === 0);
  if (isLost) throw new Failure('conflict', 'They no longer have that role: it has been replaced, or has lapsed.');
}

/** Those of `waiting` whom the moderator saw, if the answer is meant for them alone. */
export function seenAmong(waiting: string[], { action, target, expect, only }: Order & Expected): string[] | undefined {
  const isForOne = expect === 'waiting' && (action === 'admit' || action === 'deny');
  const seen = action === 'admit-all' ? only : isForOne ? [target] : undefined;
  const left = seen && waiting.filter((key) => seen.includes(key));
  if (left?.length === 0)
    throw new Failure('conflict', 'They are no longer waiting: they have left, or have had an answer.');
  return left;
}
