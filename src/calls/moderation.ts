import { type ParticipantInfo, type TrackInfo, TrackSource, TrackType } from 'livekit-server-sdk';
import type { Seat } from '../access/decision.ts';
import { answeringKnock, mustHaveRankFor, type Order, planAction, ranksBelow } from '../access/moderation.ts';
import { personIn } from '../access/person.ts';
import type { RoomReference } from '../access/room.ts';
import type { Change } from '../catalog/tables.ts';
import type { Step } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import { isHexKey, parsePublicKey } from '../nostr/keys.ts';
import { type Action, isForWholeRoom, LOWERS_HAND } from '../protocol/actions.ts';
import { Failure } from '../protocol/errors.ts';
import type { ModerateRequest } from '../protocol/types.ts';
import { isFeed, isVisible, judgeFeed } from '../sfu/feeds.ts';
import { keyOfIdentity } from '../sfu/names.ts';
import { peopleStaying } from '../sfu/sessions.ts';
import { CAPTURE_ORDERS } from './capture.ts';
import { type Expected, requireExpectedRole, seenAmong } from './expectations.ts';
import type { Parts } from './parts.ts';
import { requireSpaceFor } from './room-records.ts';

const isMicrophone = ({ source, type }: TrackInfo) =>
  type === TrackType.AUDIO && source !== TrackSource.SCREEN_SHARE_AUDIO;

/** A track with no declared source is muted with the camera or microphone, so that leaving it out is no way round. */
const SILENCED: Partial<Record<Action, (track: TrackInfo) => boolean>> = {
  mute: isMicrophone,
  'mute-all': isMicrophone,
  'stop-video': ({ source, type }) => type !== TrackType.AUDIO && source !== TrackSource.SCREEN_SHARE,
  'stop-screen': ({ source }) => source === TrackSource.SCREEN_SHARE || source === TrackSource.SCREEN_SHARE_AUDIO,
};
const NEEDS_A_KEY: Action[] = ['make-cohost', 'admit', 'deny'];

/** Its `key` is never to be logged or stored. */
export interface ModerationRequest extends Omit<ModerateRequest, 'room'> {
  by: string;
  room: RoomReference;
}

type ModerationParts = Parts<
  'world' | 'decisions' | 'writer' | 'livekit' | 'rooms' | 'hands' | 'lobby' | 'captures' | 'log'
>;

function needsTarget(action: Action): Failure {
  const whom = NEEDS_A_KEY.includes(action) ? '' : ', or the identity of someone in the call';
  return new Failure('bad_request', `"${action}" needs a target: a public key (hex or npub)${whom}.`);
}

/** Carries out a moderator's action: it is stored, and the reconciler then makes it so. */
export class Moderation {
  constructor(private readonly parts: ModerationParts) {}

  /** Throws Failure, LiveKitError or StateUnavailable. */
  async act(request: ModerationRequest): Promise<void> {
    const { by, room, action, target: named = '', until, expect, only, keep_invite: keepInvite } = request;
    const { world, decisions, writer, lobby, captures, log } = this.parts;
    const given = isForWholeRoom(action) ? '' : (parsePublicKey(named) ?? keyOfIdentity(named.trim()));
    if (!given && !isForWholeRoom(action)) throw needsTarget(action);
    const seat = await decisions.moderatorSeat(by, room);
    const { address, communities } = seat.room;
    // A device may have been banned while it was still itself.
    const target =
      action === 'unban' && world.record('ban', address, given) ? given : personIn(world, communities, given);
    const tooLow = mustHaveRankFor(seat, action);
    if (tooLow) throw Failure.of(tooLow);
    if (target && !isHexKey(target)) await this.requireKeylessParticipant(address, action, target);

    const order = { action, target, until, keepInvite, present: action === 'lock' ? await this.keysIn(address) : [] };
    await writer.transact(() => this.plan(seat, { ...order, expect, only }));
    if (action === 'remove') lobby.dropTicketsOf(address, target);
    await this.silence(seat, order);
    const capture = CAPTURE_ORDERS[action];
    if (capture) await captures.carryOut(capture, seat, request);
    log.info({ room: address, action, by: seat.pubkey, target: target || undefined, until }, 'moderation');
  }

  /** Runs again if another moderator got there first. */
  private plan(seat: Seat, order: Order & Expected): Step {
    const { world, writer, lobby } = this.parts;
    const scope = seat.room.address;
    const planned = planAction(world, seat, order, nowSeconds());
    if (!Array.isArray(planned)) throw Failure.of(planned);
    requireExpectedRole(world, scope, order, planned);
    const waiting = lobby.waiting(scope);
    const stillWaiting = seenAmong(waiting, order);
    const changes = [...planned, ...this.changesToQueues(scope, order, stillWaiting ?? waiting)];
    requireSpaceFor(writer, changes);
    const answersTo = (id: string) => (['lobby', 'lobbyForCall'] as const).map((table) => ({ table, scope, id }));
    return { changes, reliesOn: stillWaiting?.flatMap(answersTo) };
  }

  /** Asked afresh: the reconciler may not yet have seen someone who has just come. */
  private async keysIn(address: string): Promise<string[]> {
    const { world } = this.parts;
    const sessions = await this.sessionsIn(address);
    const feeds = sessions.filter(
      (feed) => isFeed(feed) && !('leaves' in judgeFeed(world, address, feed, nowSeconds())),
    );
    const staying = [...peopleStaying(world, address, sessions).map(({ session }) => session), ...feeds];
    return [...new Set(staying.map(({ identity }) => keyOfIdentity(identity)))].filter(isHexKey);
  }

  /** Any text could be an identity, so a mistyped key must not pass for one. */
  private async requireKeylessParticipant(address: string, action: Action, identity: string): Promise<void> {
    const { world } = this.parts;
    if (NEEDS_A_KEY.includes(action)) throw needsTarget(action);
    const isOnRecord =
      world.record('ban', address, identity) !== undefined ||
      world.record('role', address, identity) ||
      world.record('roleForCall', address, identity);
    if (isOnRecord || (await this.sessionsIn(address)).some((session) => session.identity === identity)) return;
    throw needsTarget(action);
  }

  /** To the raised hands, and to the lobby. */
  private changesToQueues(address: string, { action, target, until }: Order, waiting: string[]): Change[] {
    const { world, hands } = this.parts;
    if (LOWERS_HAND.includes(action)) return hands.changesTo(address, target, false);
    const admitted = action === 'admit-all' ? waiting : [];
    return admitted.flatMap((pubkey) =>
      answeringKnock(world, address, pubkey, { answer: 'admitted', until }, nowSeconds()),
    );
  }

  private async silence(actor: Seat, { action, target }: Order): Promise<void> {
    const { world, livekit, rooms } = this.parts;
    const isSilenced = SILENCED[action];
    if (!isSilenced) return;
    const { address } = actor.room;
    const isMeant = (key: string) => (target ? key === target : ranksBelow(world, actor, key, nowSeconds()));
    const sessions = (await this.sessionsIn(address)).filter(({ identity }) => isMeant(keyOfIdentity(identity)));
    if (target && sessions.length === 0) throw new Failure('not_found', 'That person is not in the call.');
    const mutes = sessions.flatMap(({ identity, tracks }) =>
      tracks.filter(isSilenced).map(({ sid }) => livekit.muteTrack(rooms.nameOf(address), identity, sid)),
    );
    await Promise.all(mutes);
  }

  private async sessionsIn(address: string): Promise<ParticipantInfo[]> {
    const { livekit, rooms } = this.parts;
    const name = rooms.nameOf(address);
    const isOurs = (await rooms.find(name))?.foreign === false;
    return isOurs ? (await livekit.listParticipants(name)).filter(isVisible) : [];
  }
}
