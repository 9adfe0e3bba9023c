import { isBanned } from './ban.ts';
import { underLock } from './call-lock.ts';
import { type Decision, hold, type Refusal, Refusals, refuse } from './decision.ts';
import { type Bearer, cameAsGuest, invitationOf } from './invite.ts';
import type { Standing } from './membership.ts';
import { best } from './precedence.ts';
import { type Question, withEveryField } from './question.ts';
import { wasRemovedSince } from './removals.ts';
import { kindOf } from './resolve-room.ts';
import { type Applicant, isOwner, type Way } from './seat.ts';
import type { World } from './world.ts';

const REMOVED = refuse('not_allowed', 'A moderator removed you from the call. Ask for a new token to join again.');

/** May this key be in this room now, and as what? Every route, the gate and the reconciler ask here. */
export function decide(world: World, asked: Question, now: number): Decision {
  const question = withEveryField(asked);
  const { room } = question;
  const ifOpen = decideIfOpen(world, question, now, []);
  const decision = question.evenIfShut ? ifOpen : underLock(world, ifOpen, now);
  if (!question.holder || !('address' in room)) return decision;
  // Stored events alone put nobody out: the relays may have newer ones.
  const answer = decision.outcome === 'refuse' && world.isCatchingUp ? hold(decision, []) : decision;
  if (answer.outcome === 'refuse') return answer;
  return mustNotBePutOut(world, room.address, question, answer) ?? answer;
}

/** `guests` are those whose invites led to this key, so that two guests cannot vouch for each other. */
function decideIfOpen(world: World, question: Question, now: number, guests: string[]): Decision {
  if (guests.includes(question.pubkey)) return Refusals.inviteInvalid;
  const address = 'address' in question.room ? question.room.address : '';
  const ways = kindOf(address).waysIn(world, question, now, address);
  if (!Array.isArray(ways)) return ways;
  const judge = (maker: Question) => decideIfOpen(world, maker, now, [...guests, question.pubkey]);
  return best(ways.map((way) => way.steps(world, applicantOn(world, way, question, judge, now), now)));
}

/** Gathers what the steps ask about. */
function applicantOn(world: World, way: Way, question: Question, judge: Bearer['judge'], now: number): Applicant {
  const { room, community, roomHold } = way;
  const standing = standingOn(world, way, question);
  const bearer = { room, question, standing, judge };
  const invitation = isOwner(world, { question, room, community }) ? undefined : invitationOf(world, bearer, now);
  return { question, room, community, standing, invitation, roomHold };
}

/** Doubt about the lists keeps no guest: their ground is their invite. */
function standingOn(world: World, { room, standing, notAMember }: Way, { pubkey, holder }: Question): Standing {
  return standing.outcome === 'hold' && holder && cameAsGuest(world, room.address, pubkey) ? notAMember : standing;
}

/** A moderator's word holds through any doubt. */
function mustNotBePutOut(
  world: World,
  address: string,
  { pubkey, holder }: Question,
  answer: Decision,
): Refusal | undefined {
  if (answer.outcome === 'hold' && isBanned(world, address, pubkey)) return Refusals.banned;
  return holder?.removals && wasRemovedSince(world, address, pubkey, holder.removals) ? REMOVED : undefined;
}
