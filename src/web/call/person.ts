import { useParticipants } from '@livekit/components-react';
import { type Participant, ParticipantKind } from 'livekit-client';
import { keyOfIdentity } from '../../protocol/keys.ts';
import { moderates as isModerating, ROLES, type Role } from '../../protocol/roles.ts';
import { parseFields } from '../json.ts';
import type { Who } from '../nostr/profiles.ts';

export interface Person extends Who {
  participant: Participant;
  role: Role;
  hand: boolean;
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

/** Only the server can write a participant's metadata and attributes. */
export function personOf(participant: Participant): Person {
  const { role } = parseFields(participant.metadata);
  // A feed has no role in its metadata: a moderator's demotion shows only in what it may do.
  const implied = participant.permissions?.canPublish === false ? 'listener' : 'speaker';
  return {
    ...whoHas(participant.identity, participant),
    participant,
    role: ROLES.find((known) => known === role) ?? implied,
    hand: participant.attributes.hand === '1',
  };
}

export function moderates({ role }: Person): boolean {
  return isModerating(role);
}

export type People = [me: Person, ...others: Person[]];

export function usePeople(): People {
  return useParticipants().map(personOf) as People;
}
