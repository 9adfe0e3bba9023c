import { type ClaimGrants, type ParticipantInfo, ParticipantInfo_State, TrackSource } from 'livekit-server-sdk';
import type { Seat } from '../access/decision.ts';
import type { Holder } from '../access/question.ts';
import { onlyRunsCall } from '../protocol/powers.ts';
import type { Role } from '../protocol/roles.ts';
import type { ParticipantUpdate } from './livekit.ts';

/** LiveKit copies attributes into the tokens that it renews, so this one dates a token better than its `nbf`. */
const REMOVALS_ATTRIBUTE = 'usher.removals';
export const GROUND_ATTRIBUTE = 'usher.ground';
const CALL_PASS = 'pass';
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
const STANDARD_KIND = 0;
const INGRESS_KIND = 1;
const SIP_KIND = 3;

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

/** A call pass shares the ground's attribute, where every replica and release looks for it. */
export function groundAttributeOf({ ground, callPass }: Seat): string | undefined {
  return callPass ? [CALL_PASS, callPass.id, callPass.call].join(':') : ground;
}

export function tokenAttributes(seat: Seat): Record<string, string> | undefined {
  const [{ removals }, ground] = [seat, groundAttributeOf(seat)];
  if (removals === 0 && !ground) return undefined;
  return {
    ...(removals > 0 && { [REMOVALS_ATTRIBUTE]: String(removals) }),
    ...(ground && { [GROUND_ATTRIBUTE]: ground }),
  };
}

/** From the attributes of a token, or of the session that it opened. */
export function holderIn(attributes: Record<string, string> | undefined): Holder {
  const ground = attributes?.[GROUND_ATTRIBUTE];
  const [kind, id, call] = ground?.split(':') ?? [];
  const callPass = kind === CALL_PASS && id ? { id, call: Number(call) } : undefined;
  return { removals: Number(attributes?.[REMOVALS_ATTRIBUTE]) || 0, ground, callPass };
}

/** An ingress or a telephone. */
export function carriesMediaIn({ kind }: ParticipantInfo): boolean {
  return kind === INGRESS_KIND || kind === SIP_KIND;
}

/** False for recorders, agents and the like, which have no Nostr key. */
export function isPerson({ kind, permission }: ParticipantInfo): boolean {
  return kind === STANDARD_KIND && !permission?.recorder && !permission?.agent;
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

  const wanted = {
    [HAND_ATTRIBUTE]: handAt === undefined ? '' : '1',
    [HAND_AT_ATTRIBUTE]: String(handAt ?? ''),
    [GROUND_ATTRIBUTE]: groundAttributeOf(seat) ?? '',
  };
  const changed = Object.entries(wanted).filter(([name, value]) => (session.attributes[name] ?? '') !== value);
  if (changed.length > 0) update.attributes = Object.fromEntries(changed);
  return Object.keys(update).length > 0 ? update : undefined;
}
