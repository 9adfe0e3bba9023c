import { type ClaimGrants, type ParticipantInfo, ParticipantInfo_State, TrackSource } from 'livekit-server-sdk';
import type { Seat } from '../access/decision.ts';
import type { Role } from '../protocol/roles.ts';
import type { ParticipantUpdate } from './livekit.ts';

/** LiveKit copies attributes into the tokens that it renews, so this one dates a token better than its `nbf`. */
export const REMOVALS_ATTRIBUTE = 'usher.removals';
const HAND_ATTRIBUTE = 'hand';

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

export function mayPublish({ role }: Seat): boolean {
  return role !== 'listener';
}

/** `host`, `cohost` and `guest` are what edufeed reads. */
export function participantMetadata(role: Role, guest: boolean): string {
  const rank = role === 'host' ? ',"host":true' : role === 'moderator' ? ',"cohost":true' : '';
  return `{"role":"${role}"${rank}${guest ? ',"guest":true' : ''}}`;
}

export function removalsIn(attributes: Record<string, string> | undefined): number {
  return Number(attributes?.[REMOVALS_ATTRIBUTE]) || 0;
}

/** False for recorders, agents and the like, which have no Nostr key. */
export function isPerson({ kind, permission }: ParticipantInfo): boolean {
  return kind === STANDARD_KIND && !permission?.recorder && !permission?.agent;
}

/** Connected, and so able to receive data messages. */
export function isActive({ state }: ParticipantInfo): boolean {
  return state === ParticipantInfo_State.ACTIVE;
}

export function isPersonsToken({ kind, video }: ClaimGrants): boolean {
  return (kind || 'standard').toLowerCase() === 'standard' && !video?.recorder && !video?.agent;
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
export function updateFor(session: ParticipantInfo, seat: Seat, handRaised: boolean): ParticipantUpdate | undefined {
  const update: ParticipantUpdate = {};
  const metadata = participantMetadata(seat.role, seat.guest);
  if (session.metadata !== metadata) update.metadata = metadata;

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

  if (Boolean(session.attributes[HAND_ATTRIBUTE]) !== handRaised) {
    update.attributes = { [HAND_ATTRIBUTE]: handRaised ? '1' : '' };
  }
  return Object.keys(update).length > 0 ? update : undefined;
}
