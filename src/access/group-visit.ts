// The two ways into a group's call for someone with neither membership nor an invite: a call pass, and listening.

import { hasTag } from '../nostr/event.ts';
import { powersOf } from '../protocol/powers.ts';
import { currentCall } from './call.ts';
import { authorListing, type PassReason, passesOf, passWithHash, reasonOf } from './call-pass.ts';
import { type Decision, type Hold, hold, type Refusal, Refusals, refuse, type Seat } from './decision.ts';
import type { Group } from './group.ts';
import type { CallPass } from './group-records.ts';
import { LIST_HIDDEN } from './group-standing.ts';
import { removalsOf } from './removals.ts';
import { withOverride, withRoleForCall } from './role.ts';
import type { Applicant } from './seat.ts';
import type { World } from './world.ts';

/** edufeed reads the start of these. */
const passRefused = (reason: Exclude<PassReason, 'ok'>) => refuse('invite_invalid', `call pass ${reason}`);
const BLOCKED = refuse('not_a_member', 'call pass blocked: you were removed');

interface Visit {
  /** Undefined for a listener. */
  pass: CallPass | undefined;
  doubt: Hold | undefined;
}

/** Undefined for someone who is no visitor, and is judged as in any room. */
export function decideForVisitor(world: World, group: Group, applicant: Applicant, now: number): Decision | undefined {
  if (applicant.standing.outcome === 'member' || applicant.invitation) return undefined;
  const visit =
    byCode(world, applicant, now) ?? byEarlierPass(world, applicant, now) ?? toListen(world, group, applicant);
  if (!visit || 'outcome' in visit) return visit;
  const { question, room, roomHold } = applicant;
  if (visit.pass && world.record('leftGroup', room.address, question.pubkey)?.wasRemoved) return BLOCKED;
  if (world.record('ban', room.address, question.pubkey)) return Refusals.banned;
  const seat = seatOf(world, applicant, visit, now);
  const doubt = roomHold ?? visit.doubt;
  return doubt ? { ...doubt, seat: question.holder && seat } : seat;
}

function byCode(world: World, { question, room }: Applicant, now: number): Visit | Refusal | Hold | undefined {
  const { address } = room;
  if (!question.passHash || !world.policy.groupFeatures?.includes('passes')) return undefined;
  const pass = passWithHash(world, address, question.passHash);
  // It may have been made a moment ago.
  if (!pass) return hold(passRefused('unknown'), [{ address, passes: true }]);
  const reason = reasonOf(world, address, pass, now);
  return reason === 'ok' ? { pass, doubt: doubtAbout(world, address, pass, now) } : passRefused(reason);
}

/** Expiry stops only new joins: a guest keeps their place until the call ends. */
function byEarlierPass(world: World, { question, room }: Applicant, now: number): Visit | Refusal | undefined {
  const { address } = room;
  const { id, call } = question.holder?.callPass ?? {};
  if (!id) return undefined;
  const pass = passesOf(world, address).find((one) => one.id === id);
  const reason = reasonOf(world, address, pass, now);
  const isKept = reason !== 'unknown' && call === currentCall(world, address, now).number;
  if (reason !== 'ok' && !isKept) return passRefused(reason);
  return pass && { pass, doubt: doubtAbout(world, address, pass, now) };
}

function doubtAbout(world: World, address: string, pass: CallPass, now: number): Hold | undefined {
  if (pass.isLacking) return hold(passRefused('unknown'), []);
  return authorListing(world, address, pass, now) === 'listed' ? undefined : hold(LIST_HIDDEN, [{ address }]);
}

/** Someone who comes with an invite that is no good is told so, and not seated as a listener without a word. */
function toListen(world: World, { metadata }: Group, { question, standing }: Applicant): Visit | undefined {
  const isPublic = !hasTag(metadata, 'private') && !hasTag(metadata, 'hidden');
  const mayListen = world.policy.groupFeatures?.includes('listeners') && isPublic && !question.invite;
  return mayListen && standing.outcome === 'refuse' ? { pass: undefined, doubt: undefined } : undefined;
}

/** A visitor may be made a speaker, and never runs the call. */
function seatOf(world: World, { question: { pubkey }, room }: Applicant, { pass }: Visit, now: number): Seat {
  const lasting = withOverride(world, room, pubkey, pass ? 'speaker' : 'listener', false);
  const role = withRoleForCall(world, room.address, pubkey, lasting, now);
  return {
    outcome: 'admit',
    room,
    pubkey,
    community: undefined,
    role: role === 'listener' ? role : 'speaker',
    may: powersOf('speaker'),
    guest: pass !== undefined,
    removals: removalsOf(world, room.address, pubkey, now),
    callPass: pass && { id: pass.id, call: currentCall(world, room.address, now).number },
  };
}
