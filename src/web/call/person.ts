import { useParticipants } from '@livekit/components-react';
import type { Participant } from 'livekit-client';
import { moderates as isModerating, ROLES, type Role } from '../../protocol/roles.ts';
import { parseFields } from '../json.ts';
import type { Who } from '../nostr/profiles.ts';

export interface Person extends Who {
  participant: Participant;
  role: Role;
  hand: boolean;
}

export function whoHas(identity: string, participant?: Participant): Who {
  return {
    // A session belongs to the key in its first 64 characters.
    pubkey: identity.slice(0, 64),
    name: participant?.name,
    guest: parseFields(participant?.metadata).guest === true,
  };
}

/** Only the server can write a participant's metadata and attributes. */
export function personOf(participant: Participant): Person {
  const { role } = parseFields(participant.metadata);
  return {
    ...whoHas(participant.identity, participant),
    participant,
    role: ROLES.find((known) => known === role) ?? 'speaker',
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
