import { ParticipantKind, type RemoteParticipant } from '@livekit/rtc-node';
import { jsonObject } from '../../protocol/json.ts';
import { keyOfIdentity, shortKey } from '../../protocol/keys.ts';
import type { Shot } from './painter.ts';

const MAX_NAME_LENGTH = 64;
const FEEDS: Partial<Record<ParticipantKind, string>> = {
  [ParticipantKind.SIP]: 'phone',
  [ParticipantKind.INGRESS]: 'stream',
};

type Named = Pick<RemoteParticipant, 'identity' | 'name' | 'kind' | 'metadata'>;
export type Label = Pick<Shot, 'tint' | 'initial' | 'name' | 'mark'>;

/** How the meeting page would show this participant. `known` is the name that the operator found. */
export function labelOf({ identity, name, kind, metadata }: Named, known: string | undefined): Label {
  const key = keyOfIdentity(identity);
  const tint = Number.parseInt(key.slice(0, 2), 16) || 0;
  const isGuest = jsonObject(metadata)?.guest === true;
  const mark = kind === ParticipantKind.STANDARD ? (isGuest ? 'guest' : undefined) : (FEEDS[kind] ?? 'service');
  const chosen = [...(known?.trim() || name?.trim() || '')].slice(0, MAX_NAME_LENGTH).join('');
  if (chosen) return { tint, mark, name: chosen, initial: /[\p{L}\p{N}]\p{M}{0,2}/u.exec(chosen)?.[0].toUpperCase() };
  return { tint, mark, name: shortKey(key).slice(0, MAX_NAME_LENGTH) };
}
