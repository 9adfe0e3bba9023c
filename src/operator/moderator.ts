import { type TrackInfo, TrackSource, TrackType } from 'livekit-server-sdk';
import type { Logger } from 'pino';
import { type Action, planAction } from '../access/moderation.ts';
import type { RoomReference } from '../access/room.ts';
import { nowSeconds } from '../nostr/event.ts';
import { parsePublicKey } from '../nostr/keys.ts';
import type { LiveKit } from '../sfu/livekit.ts';
import { keyOfIdentity } from '../sfu/names.ts';
import type { LiveKitRooms } from '../sfu/rooms.ts';
import { commitMarks, moderatorSeat } from './authority.ts';
import { Failure } from './failure.ts';
import type { Hands } from './hands.ts';
import type { Knowledge } from './knowledge.ts';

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

/** Carries out a moderator's action: it is stored, and the reconciler then makes it so. */
export class Moderator {
  constructor(
    private readonly knowledge: Knowledge,
    private readonly livekit: LiveKit,
    private readonly rooms: LiveKitRooms,
    private readonly hands: Hands,
    private readonly log: Logger,
  ) {}

  /** Throws Failure, LiveKitError or StateUnavailable. */
  async act({ by, room, action, target: named }: ModerationRequest): Promise<void> {
    const target = named ? (parsePublicKey(named) ?? parsePublicKey(keyOfIdentity(named.trim()))) : undefined;
    if (!target && action !== 'end') {
      throw new Failure('bad_request', `"${action}" needs a target: a public key (hex or npub) or an identity.`);
    }
    const seat = await moderatorSeat(this.knowledge, by, room);
    const { address } = seat.room;
    const marks = planAction(this.knowledge.catalog, seat, action, target ?? '', nowSeconds());
    if (!Array.isArray(marks)) throw Failure.of(marks);

    const answered = target && (action === 'promote' || action === 'make-cohost');
    await commitMarks(this.knowledge, [...marks, ...(answered ? this.hands.changesTo(address, target, false) : [])]);
    if (target) await this.silence(address, target, action);
    this.log.info({ room: address, action, by, target }, 'moderation');
  }

  private async silence(address: string, target: string, action: Action): Promise<void> {
    const isSilenced = SILENCED[action];
    if (!isSilenced) return;
    const name = this.rooms.nameOf(address);
    const isOurs = (await this.rooms.find(name))?.foreign === false;
    const everyone = isOurs ? await this.livekit.listParticipants(name) : [];
    const sessions = everyone.filter(({ identity }) => keyOfIdentity(identity) === target);
    if (sessions.length === 0) throw new Failure('not_found', 'That person is not in the call.');
    const mutes = sessions.flatMap(({ identity, tracks }) =>
      tracks.filter(isSilenced).map(({ sid }) => this.livekit.muteTrack(name, identity, sid)),
    );
    await Promise.all(mutes);
  }
}
