import { isErasedFrom } from '../catalog/erasures.ts';
import type { RecordTables } from '../catalog/record-tables.ts';
import { keyOfIdentity } from '../protocol/keys.ts';
import type { RecordingRecord, Voices } from './record.ts';

const FIRST_LETTER = 'a'.charCodeAt(0);

/** From the speaker of each of a transcript's spoken cues. */
export function voicesOf(identities: string[]): Voices {
  const speakers = identities.map(keyOfIdentity);
  const keys = [...new Set(speakers)];
  return { keys, order: speakers.map((key) => String.fromCharCode(FIRST_LETTER + keys.indexOf(key))).join('') };
}

export const speakerAt = ({ keys, order }: Voices, cue: number) => keys[order.charCodeAt(cue) - FIRST_LETTER];

export function isErasedSpeaker(records: RecordTables, record: RecordingRecord | undefined, identity: string): boolean {
  const key = keyOfIdentity(identity);
  return record?.communities.some((community) => isErasedFrom(records, community, key, record.startedAt)) ?? false;
}
