import { type TrackInfo, TrackSource, TrackType } from 'livekit-server-sdk';
import type { Logger } from 'pino';
import { planAction } from '../access/moderation.ts';
import type { RoomReference } from '../access/room.ts';
import type { World } from '../access/world.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import { parsePublicKey } from '../nostr/keys.ts';
import type { Action } from '../protocol/actions.ts';
import { Failure } from '../protocol/errors.ts';
import type { LiveKit } from '../sfu/livekit.ts';
import { keyOfIdentity } from '../sfu/names.ts';
import type { LiveKitRooms } from '../sfu/rooms.ts';
import type { Decisions } from './decisions.ts';
import type { Hands } from './hands.ts';
import { commitRoomMarks } from './room-marks.ts';

/** A track with no declared source is muted with the camera or microphone, so that leaving it out is no way round. */
const SILENCED: Partial<Record<Action, (track: TrackInfo) => boolean>> = {
  mute: ({ source, type }) => type === TrackType.AUDIO && source !== TrackSource.SCREEN_SHARE_AUDIO,
  'stop-video': ({ source, type }) => type !== TrackType.AUDIO && source !== TrackSource.SCREEN_SHARE,
  'stop-screen': ({ source }) => source === TrackSource.SCREEN_SHARE || source === TrackSource.SCREEN_SHARE_AUDIO,
};

export interface ModerationRequest {
  by: string;
  room: RoomReference;
  action: Action;
  /** A key or an identity. */
  target: string | undefined;
}

export interface ModerationParts {
  world: World;
  decisions: Decisions;
  writer: CatalogWriter;
  livekit: LiveKit;
  rooms: LiveKitRooms;
  hands: Hands;
  log: Logger;
}

/** Carries out a moderator's action: it is stored, and the reconciler then makes it so. */
export class Moderation {
  constructor(private readonly parts: ModerationParts) {}

  /** Throws Failure, LiveKitError or StateUnavailable. */
  async act({ by, room, action, target: named }: ModerationRequest): Promise<void> {
    const { world, decisions, writer, hands, log } = this.parts;
    const target = named ? (parsePublicKey(named) ?? parsePublicKey(keyOfIdentity(named.trim()))) : undefined;
    if (!target && action !== 'end') {
      throw new Failure('bad_request', `"${action}" needs a target: a public key (hex or npub) or an identity.`);
    }
    const seat = await decisions.moderatorSeat(by, room);
    const { address } = seat.room;
    const marks = planAction(world, seat, action, target ?? '', nowSeconds());
    if (!Array.isArray(marks)) throw Failure.of(marks);

    const answered = target && (action === 'promote' || action === 'make-cohost');
    await commitRoomMarks(writer, [...marks, ...(answered ? hands.changesTo(address, target, false) : [])]);
    if (target) await this.silence(address, target, action);
    log.info({ room: address, action, by, target }, 'moderation');
  }

  private async silence(address: string, target: string, action: Action): Promise<void> {
    const isSilenced = SILENCED[action];
    if (!isSilenced) return;
    const { livekit, rooms } = this.parts;
    const name = rooms.nameOf(address);
    const isOurs = (await rooms.find(name))?.foreign === false;
    const everyone = isOurs ? await livekit.listParticipants(name) : [];
    const sessions = everyone.filter(({ identity }) => keyOfIdentity(identity) === target);
    if (sessions.length === 0) throw new Failure('not_found', 'That person is not in the call.');
    const mutes = sessions.flatMap(({ identity, tracks }) =>
      tracks.filter(isSilenced).map(({ sid }) => livekit.muteTrack(name, identity, sid)),
    );
    await Promise.all(mutes);
  }
}
