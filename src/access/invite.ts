import { moderates } from '../protocol/roles.ts';
import { type Decision, type Hold, hold, Refusals } from './decision.ts';
import type { PresentedInvite } from './question.ts';
import type { Invite, World } from './world.ts';

/** An invite that is good for one person. `isNew`: they have only just presented it. */
export interface Pass {
  outcome: 'valid';
  id: string;
  invite: Invite;
  isNew: boolean;
}

export interface Bearer {
  /** The room's address. */
  address: string;
  pubkey: string;
  isMember: boolean;
  presented: PresentedInvite | undefined;
  /** The decision on an invite's maker, in the same room. */
  judgeMaker(pubkey: string): Decision;
}

/** The invite that they present, if it is good and new to them; else the one that they came in with. */
export function passOf(world: World, bearer: Bearer, now: number): Pass | Hold | undefined {
  const { presented } = bearer;
  const used = usedInvite(world, bearer);
  const isNew = presented && presented.id !== used && takesNewKeys(world, bearer.address, presented, now);
  const fresh = isNew ? checkInvite(world, bearer, presented.id, true) : undefined;
  return fresh ?? (used === undefined ? undefined : checkInvite(world, bearer, used, false));
}

/** A member's use of an invite ends with their membership. */
function usedInvite(world: World, { address, pubkey, isMember }: Bearer): string | undefined {
  const used = world.mark('pass', address, pubkey);
  return used && (isMember || !used.member) ? used.invite : undefined;
}

function takesNewKeys(world: World, address: string, { id, codeHash }: PresentedInvite, now: number): boolean {
  const invite = world.mark('invite', address, id);
  return invite?.codeHash === codeHash && invite.expiresAt > now && !world.mark('inviteClosed', address, id);
}

/** An invite is good until it is revoked, and only while its maker moderates the room. */
function checkInvite(world: World, bearer: Bearer, id: string, isNew: boolean): Pass | Hold | undefined {
  const invite = world.mark('invite', bearer.address, id);
  if (!invite || world.mark('inviteRevoked', bearer.address, id)) return undefined;
  const maker = bearer.judgeMaker(invite.createdBy);
  if (maker.outcome === 'hold') return hold(Refusals.inviteInvalid, maker.missing);
  return maker.outcome === 'admit' && moderates(maker.role) ? { outcome: 'valid', id, invite, isNew } : undefined;
}
