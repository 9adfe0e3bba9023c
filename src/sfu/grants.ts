import { ParticipantInfo_Kind } from '@livekit/protocol';
import { type ClaimGrants, type ParticipantInfo, ParticipantInfo_State, TrackSource } from 'livekit-server-sdk';
import type { Seat } from '../access/decision.ts';
import type { Holder } from '../access/question.ts';
import { onlyRunsCall } from '../protocol/powers.ts';
import type { Role } from '../protocol/roles.ts';
import type { ParticipantUpdate } from './livekit.ts';
import { packPass, unpackPass } from './packed-pass.ts';

/** LiveKit copies attributes into the tokens that it renews, so these two date a token better than its `nbf`. */
const REMOVALS_ATTRIBUTE = 'usher.removals';
export const REMOVED_AT_ATTRIBUTE = 'usher.removed_at';
const DEVICE_ATTRIBUTE = 'usher.device';
const GROUND_ATTRIBUTE = 'usher.ground';
const PASS_ATTRIBUTE = 'usher.pass';
const PASS_CALL_ATTRIBUTE = 'usher.pass_call';
export const NO_GROUND = { [GROUND_ATTRIBUTE]: '', [PASS_ATTRIBUTE]: '', [PASS_CALL_ATTRIBUTE]: '' };
const HAND_ATTRIBUTE = 'hand';
const HAND_AT_ATTRIBUTE = 'usher.hand_at';

export const AUDIO_ROOM_SOURCES = ['microphone', 'screen_share', 'screen_share_audio'];
const AUDIO_ROOM_TRACKS = [TrackSource.MICROPHONE, TrackSource.SCREEN_SHARE, TrackSource.SCREEN_SHARE_AUDIO];
const NEVER_GRANTED = [
  'roomAdmin',
  'roomCreate',
  'roomList',
  'roomRecord',
  'ingressAdmin',
  'canUpdateOwnMetadata',
  'hidden',
] as const;

export function mayPublish({ role }: { role: Role }): boolean {
  return role !== 'listener';
}

/** `host`, `cohost`, `guest` and `pass` are what edufeed reads. */
export function participantMetadata(seat: Seat): string {
  const { role, guest, callPass } = seat;
  const rank = role === 'host' ? ',"host":true' : role === 'moderator' ? ',"cohost":true' : '';
  const limit = onlyRunsCall(seat) ? ',"runs_call":true' : '';
  return `{"role":"${role}"${rank}${limit}${guest ? ',"guest":true' : ''}${callPass ? `,"pass":"${callPass.id}"` : ''}}`;
}

/** What a seat rests on: a list or group, or a call pass. */
export function groundAttributes({ ground, callPass }: Seat): Record<string, string> | undefined {
  if (!callPass) return ground ? { [GROUND_ATTRIBUTE]: ground } : undefined;
  return {
    [PASS_ATTRIBUTE]: callPass.id,
    [PASS_CALL_ATTRIBUTE]: String(callPass.call),
    [GROUND_ATTRIBUTE]: packPass(callPass),
  };
}

export function tokenAttributes(seat: Seat): Record<string, string> | undefined {
  const { removals, device } = seat;
  const ground = device ? { [DEVICE_ATTRIBUTE]: device, ...groundAttributes(seat) } : groundAttributes(seat);
  if (removals.count === 0) return ground;
  return { [REMOVALS_ATTRIBUTE]: String(removals.count), [REMOVED_AT_ATTRIBUTE]: String(removals.lastAt), ...ground };
}

/** The key that its token was given to, if that is not the one in its identity. */
export const deviceIn = ({ attributes }: ParticipantInfo): string | undefined => attributes?.[DEVICE_ATTRIBUTE];

/** An earlier release put no date in its tokens. Every removal that one counts came before it was used. */
export function holderIn({ attributes = {}, joinedAt }: ParticipantInfo): Holder {
  const [ground, id] = [attributes[GROUND_ATTRIBUTE], attributes[PASS_ATTRIBUTE]];
  const callPass = id ? { id, call: Number(attributes[PASS_CALL_ATTRIBUTE]) } : unpackPass(ground);
  const lastAt = Number(attributes[REMOVED_AT_ATTRIBUTE] ?? joinedAt);
  return { removals: { count: Number(attributes[REMOVALS_ATTRIBUTE]) || 0, lastAt }, ground, callPass };
}

/** Those of `wanted` that a session lacks, or undefined if none. An empty value stands for an absent one. */
export function changedAttributes({ attributes }: ParticipantInfo, wanted: Record<string, string>) {
  const changed = Object.entries(wanted).filter(([name, value]) => (attributes[name] ?? '') !== value);
  return changed.length > 0 ? Object.fromEntries(changed) : undefined;
}

/** An ingress or a telephone. */
export function carriesMediaIn({ kind }: ParticipantInfo): boolean {
  return kind === ParticipantInfo_Kind.INGRESS || kind === ParticipantInfo_Kind.SIP;
}

/** False for recorders, agents and the like, which have no Nostr key. */
export function isPerson({ kind, permission }: ParticipantInfo): boolean {
  return kind === ParticipantInfo_Kind.STANDARD && !permission?.recorder && !permission?.agent;
}

/** Connected, and so able to receive data messages. */
export function isActive({ state }: ParticipantInfo): boolean {
  return state === ParticipantInfo_State.ACTIVE;
}

/** In a token, an omitted `canPublish` means yes and an empty list of sources means all. */
export function grantsExceed({ video = {} }: ClaimGrants, seat: Seat): boolean {
  if (NEVER_GRANTED.some((grant) => video[grant])) return true;
  if (video.canPublish === false) return false;
  if (!mayPublish(seat)) return true;
  const sources: unknown[] = video.canPublishSources ?? [];
  const allowed: unknown[] = AUDIO_ROOM_SOURCES;
  return seat.room.type === 'audio' && (sources.length === 0 || sources.some((source) => !allowed.includes(source)));
}

/** What must change for a session to match its seat, or undefined if nothing. */
export function updateFor(
  session: ParticipantInfo,
  seat: Seat,
  handAt: number | undefined,
  name?: string,
): ParticipantUpdate | undefined {
  const update: ParticipantUpdate = {};
  const metadata = participantMetadata(seat);
  if (session.metadata !== metadata) update.metadata = metadata;
  if (name !== undefined && session.name !== name) update.name = name;

  const canPublish = mayPublish(seat);
  const canPublishSources = seat.room.type === 'audio' ? AUDIO_ROOM_TRACKS : [];
  const held = session.permission;
  if (held?.canPublish !== canPublish || held.canPublishSources.join() !== canPublishSources.join()) {
    // A `#x` session only publishes, and stays that way.
    update.permission = {
      canPublish,
      canPublishSources,
      canPublishData: true,
      canSubscribe: held?.canSubscribe ?? true,
    };
  }

  const attributes = changedAttributes(session, {
    [HAND_ATTRIBUTE]: handAt === undefined ? '' : '1',
    [HAND_AT_ATTRIBUTE]: String(handAt ?? ''),
    ...NO_GROUND,
    ...groundAttributes(seat),
  });
  if (attributes) update.attributes = attributes;
  return Object.keys(update).length > 0 ? update : undefined;
}
