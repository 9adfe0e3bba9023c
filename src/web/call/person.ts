import { type Participant, ParticipantKind } from 'livekit-client';
import { keyOfIdentity } from '../../protocol/keys.ts';
import { type Powers, powersOf } from '../../protocol/powers.ts';
import { moderates as isModerating, ROLES, type Role } from '../../protocol/roles.ts';
import { parseFields } from '../json.ts';
import type { Who } from '../nostr/profiles.ts';

export interface Person extends Who {
  participant: Participant;
  role: Role;
  /** Their place among the raised hands, from 1. */
  hand: number | undefined;
  may: Powers;
}

function feedOf({ kind }: Participant): Who['feed'] {
  if (kind === ParticipantKind.STANDARD) return undefined;
  if (kind === ParticipantKind.SIP) return 'phone';
  return kind === ParticipantKind.INGRESS ? 'stream' : 'service';
}

export function whoHas(identity: string, participant?: Participant): Who {
  return {
    pubkey: keyOfIdentity(identity),
    name: participant?.name,
    guest: parseFields(participant?.metadata).guest === true,
    feed: participant && feedOf(participant),
  };
}

/** Only the server can write a participant's metadata. */
export function roleOf({ metadata, permissions }: Participant): Role {
  const { role } = parseFields(metadata);
  // A feed has no role in its metadata: a moderator's demotion shows only in what it may do.
  return ROLES.find((known) => known === role) ?? (permissions?.canPublish === false ? 'listener' : 'speaker');
}

/** The sessions of one key share a place. */
function placeOf(identity: string, hands: string[]): number {
  return [...new Set(hands.map(keyOfIdentity))].indexOf(keyOfIdentity(identity)) + 1;
}

/** With what holds only while they are in the call. */
export function whoIsIn(participant: Participant): Who & { role: Role } {
  const { identity, joinedAt } = participant;
  return { ...whoHas(identity, participant), role: roleOf(participant), since: joinedAt && joinedAt.getTime() / 1000 };
}

export function personOf(participant: Participant, hands: string[]): Person {
  const { identity } = participant;
  const who = whoIsIn(participant);
  return {
    ...who,
    participant,
    hand: hands.includes(identity) ? placeOf(identity, hands) : undefined,
    may: powersOf(who.role, parseFields(participant.metadata).runs_call === true ? 'call' : 'room'),
  };
}

export function moderates({ role }: Person): boolean {
  return isModerating(role);
}

/** For sorting: raised hands first, in their order. */
export function byHand(a: Person, b: Person): number {
  return (a.hand ?? Number.MAX_VALUE) - (b.hand ?? Number.MAX_VALUE);
}

export type People = [me: Person, ...others: Person[]];
