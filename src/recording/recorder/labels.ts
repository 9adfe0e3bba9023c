import type { RemoteParticipant } from '@livekit/rtc-node';
import { cleanName, MAX_NAME_LENGTH } from '../../protocol/display-name.ts';
import { keyOfIdentity, shortKey } from '../../protocol/keys.ts';
import { markOf } from '../child/marks.ts';
import type { Shot } from './painter.ts';

type Named = Pick<RemoteParticipant, 'identity' | 'name' | 'kind' | 'metadata'>;
export type Label = Pick<Shot, 'tint' | 'initial' | 'name' | 'mark'>;

/** How the meeting page would show this participant. `known` is the name that the operator found. */
export function labelOf(participant: Named, known: string | undefined): Label {
  const { identity, name } = participant;
  const key = keyOfIdentity(identity);
  const tint = Number.parseInt(key.slice(0, 2), 16) || 0;
  const mark = markOf(participant);
  const chosen = [...(cleanName(known ?? '') ?? cleanName(name ?? '') ?? '')].slice(0, MAX_NAME_LENGTH).join('');
  if (chosen) return { tint, mark, name: chosen, initial: /[\p{L}\p{N}]\p{M}{0,2}/u.exec(chosen)?.[0].toUpperCase() };
  return { tint, mark, name: shortKey(key).slice(0, MAX_NAME_LENGTH) };
}
