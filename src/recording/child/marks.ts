import { ParticipantKind, type RemoteParticipant } from '@livekit/rtc-node';
import type { SpeakerMark } from '../../protocol/captions.ts';
import { jsonObject } from '../../protocol/json.ts';

const FEEDS: Partial<Record<ParticipantKind, SpeakerMark>> = {
  [ParticipantKind.SIP]: 'phone',
  [ParticipantKind.INGRESS]: 'stream',
};

/** From what only the server can set. A member has none. */
export function markOf({ kind, metadata }: Pick<RemoteParticipant, 'kind' | 'metadata'>): SpeakerMark | undefined {
  if (kind !== ParticipantKind.STANDARD) return FEEDS[kind] ?? 'service';
  return jsonObject(metadata)?.guest === true ? 'guest' : undefined;
}
