import { currentCall } from './call.ts';
import type { Seat } from './decision.ts';
import { hasPlace, takesNewKeys } from './invite.ts';
import type { PresentedInvite } from './question.ts';
import type { RecordChange, World } from './world.ts';

/** Ties a key to the invite that its seat depends on, and to the present call, so that the gate needs no code. */
export function usingInvite(world: World, seat: Seat, newName: string | undefined, now: number): RecordChange[] {
  const { room, pubkey: id, guest, invite } = seat;
  const scope = room.address;
  if (!invite) return [];
  const held = world.record('pass', scope, id);
  const name = guest ? (newName ?? held?.name) : undefined;
  const isCurrent = held?.invite === invite && (!guest || name === held.name) && hasPlace(world, scope, held, now);
  if (isCurrent) return [];
  const place = { call: currentCall(world, scope, now).number, since: now };
  return [{ table: 'pass', scope, id, value: { invite, member: !guest, name, place } }];
}

/** Remembers a good code that someone showed, whether or not they needed it. */
export function presentingInvite(world: World, seat: Seat, presented: PresentedInvite, now: number): RecordChange[] {
  const { room, pubkey: id, guest } = seat;
  const scope = room.address;
  const held = world.record('presented', scope, id) ?? {};
  if (held[presented.id] || !takesNewKeys(world, scope, presented, now)) return [];
  const stillKnown = Object.entries(held).filter(([invite]) => world.record('invite', scope, invite));
  const value = Object.fromEntries([...stillKnown, [presented.id, guest ? 'guest' : 'member'] as const]);
  return [{ table: 'presented', scope, id, value }];
}
