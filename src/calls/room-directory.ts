import { maySign } from '../access/authorship.ts';
import { isCallLocked, isLockedOut } from '../access/call-lock.ts';
import type { Refusal, Seat } from '../access/decision.ts';
import { isListedIn } from '../access/group.ts';
import { signersStanding } from '../access/membership.ts';
import { placementsOf } from '../access/placement.ts';
import { kindOf } from '../access/resolve-room.ts';
import type { Room, RoomReference } from '../access/room.ts';
import { isEnded } from '../access/seat.ts';
import { SharedCalls } from '../async/shared-calls.ts';
import { Slots } from '../async/slots.ts';
import type { Table, Tables } from '../catalog/tables.ts';
import { type NostrEvent, nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { isLocked } from '../protocol/room-event.ts';
import { nextStart } from '../protocol/schedule.ts';
import type { Participant } from '../protocol/types.ts';
import { peopleStaying } from '../sfu/sessions.ts';
import { attendanceOf, noteAttendance } from './attendance.ts';
import type { PastNames } from './history/past-names.ts';
import type { Invites } from './invites.ts';
import { namesOf } from './known-names.ts';
import type { Parts } from './parts.ts';

/** In a longer list, LiveKit is asked only about the rooms known to have people in them. */
const ASK_ABOUT_ALL_UP_TO = 25;

type Listed = Pick<Seat, 'room' | 'community'>;

interface DirectoryParts
  extends Parts<
    'catalog' | 'writer' | 'decisions' | 'relays' | 'livekit' | 'rooms' | 'reconciler' | 'hands' | 'lobby' | 'captures'
  > {
  past: PastNames;
  invites: Invites;
}

/** Rooms as their members may see them. Who is in a call is shown only to those who could join it. */
export class RoomDirectory {
  private readonly listings = new SharedCalls<Participant[]>();
  private readonly slots = new Slots(8);

  constructor(private readonly parts: DirectoryParts) {}

  async list(pubkey: string, only: string | undefined) {
    const { catalog, relays } = this.parts;
    const now = nowSeconds();
    const keys = (only ? [only] : catalog.communityKeys()).filter(
      (key) => signersStanding(catalog, key, pubkey, now).outcome === 'member',
    );
    const placed = [...catalog.rooms].flatMap((address) => {
      const placement = placementsOf(catalog, address, now).find(
        ({ community, certain }) => certain && keys.includes(community),
      );
      return placement && !catalog.isGone(address) && this.isListedFor(pubkey, placement) ? placement : [];
    });
    const [rooms, groups] = await Promise.all([
      this.viewsOf(placed, pubkey),
      this.viewsOf(only ? [] : this.groupsOf(pubkey), pubkey),
    ]);
    return {
      communities: keys.map((key) => ({ pubkey: key, relays: relays.urlsFor(key), versions: catalog.versionsOf(key) })),
      rooms,
      groups,
    };
  }

  async show(pubkey: string, reference: RoomReference) {
    const { catalog, decisions, captures } = this.parts;
    const { features } = captures;
    const decision: Seat | Refusal = await decisions.resolve({ pubkey, room: reference, evenIfShut: true });
    if (decision.outcome === 'refuse') {
      if (!decision.outside) throw Failure.of(decision);
      return { ...this.view(pubkey, decision.outside.room, decision.outside.community, []), features };
    }
    const { room, community, may } = decision;
    const participants = isLockedOut(catalog, decision, nowSeconds()) ? [] : await this.participantsOf(room.address);
    const view = { ...this.view(pubkey, room, community, participants), features };
    if (!may.manage) return view;
    return {
      ...view,
      recording_problem: captures.statusOf(room.address, 'recording').problem,
      captions_problem: captures.statusOf(room.address, 'captions').problem,
      ...(await this.listsFor(decision, participants)),
    };
  }

  /** A relay's newest event may not be it: a withdrawn device can go on publishing there. */
  async eventOf(pubkey: string, reference: RoomReference): Promise<NostrEvent> {
    const { catalog, decisions } = this.parts;
    const decision: Seat | Refusal = await decisions.resolve({ pubkey, room: reference, evenIfShut: true });
    if (decision.outcome === 'refuse') throw Failure.of(decision);
    const { room } = decision;
    const event = catalog.event(room.address, nowSeconds());
    if (typeof event === 'object' && maySign(catalog, pubkey, room.address, room)) return event;
    throw new Failure('not_allowed', "Only the room's author may edit it.");
  }

  private async listsFor(moderator: Seat, participants: Participant[]) {
    const { catalog, decisions, lobby } = this.parts;
    const { address } = moderator.room;
    const call = decisions.callIn(address);
    const keysIn = <T extends Table>(table: T, isListed: (value: Tables[T] | undefined) => boolean) =>
      [...catalog.records.within(table, address).keys()].filter((id) =>
        isListed(catalog.records.get(table, address, id)),
      );
    const lists = {
      lobby: lobby.waiting(address),
      admitted: keysIn('lobby', (answer) => answer === 'admitted'),
      denied: keysIn('lobby', (answer) => answer === 'denied'),
      denied_for_call: keysIn('lobbyForCall', (given) => given?.answer === 'denied' && given.call === call),
      bans: keysIn('ban', Boolean),
    };
    const invites = this.parts.invites.list(address);
    const others = [...participants.map(({ pubkey }) => pubkey), ...invites.map(({ created_by }) => created_by)];
    const names = await namesOf(catalog, this.parts.past, moderator, [...Object.values(lists).flat(), ...others]);
    return { ...lists, invites, names };
  }

  /** What anyone with an invite may know too. */
  outline(room: Room) {
    const { catalog, captures } = this.parts;
    const recording = captures.statusOf(room.address, 'recording');
    const ended = isEnded(catalog, room);
    const status = ended ? 'closed' : room.status;
    return {
      title: room.title,
      status,
      opens_private: (status !== 'private' && isLocked(room)) || undefined,
      type: room.type,
      mode: room.mode,
      encrypted: room.encrypted,
      ended,
      locked: isCallLocked(catalog, room.address, nowSeconds()),
      starts: nextStart(room, nowSeconds()) ?? null,
      weekly: room.weekly ?? null,
      first_starts: room.weekly ? room.starts : undefined,
      recording: recording.isOn,
      recording_paused: recording.isPaused || undefined,
      captions: captures.statusOf(room.address, 'captions').isOn,
    };
  }

  /** The groups with calls whose lists name this key. An open group is not thereby everyone's own. */
  private groupsOf(pubkey: string): Listed[] {
    const { catalog, decisions } = this.parts;
    return [...catalog.records.entries('group')].flatMap(({ scope: address, value: group }) => {
      if (!isListedIn(group, pubkey) || catalog.isGone(address)) return [];
      const decision = decisions.decide({ pubkey, room: { address }, evenIfShut: true });
      return decision.outcome === 'admit' && this.isListedFor(pubkey, decision) ? decision : [];
    });
  }

  private viewsOf(listed: Listed[], pubkey: string) {
    const { decisions, rooms, reconciler } = this.parts;
    const views = listed.map(async ({ room, community }) => {
      const name = rooms.nameOf(room.address);
      const mayBeOccupied =
        listed.length <= ASK_ABOUT_ALL_UP_TO || reconciler.occupancy.has(name) || rooms.get(name)?.participants;
      const mayJoin = mayBeOccupied && decisions.decide({ pubkey, room, community }).outcome === 'admit';
      return this.view(pubkey, room, community, mayJoin ? await this.participantsOf(room.address) : []);
    });
    return Promise.all(views);
  }

  /** An ended room is listed for those who can reopen it, and for everyone if it will meet again. */
  private isListedFor(pubkey: string, { room, community }: Listed): boolean {
    const { catalog, decisions } = this.parts;
    if (room.status === 'closed') return false;
    if (!isEnded(catalog, room) || room.weekly) return true;
    const decision = decisions.decide({ pubkey, room, community, evenIfShut: true });
    return decision.outcome === 'admit' && decision.role === 'host';
  }

  private view(pubkey: string, room: Room, community: string | undefined, participants: Participant[]) {
    const { catalog, relays } = this.parts;
    return {
      room: room.address,
      naddr: kindOf(room.address).naddr(catalog, room.address, relays.urlsFor(community ?? '')) ?? null,
      community: community ?? null,
      ...this.outline(room),
      call: this.parts.decisions.callIn(room.address),
      expires_at: room.expiresAt ?? null,
      author: room.owners[0] ?? null,
      may_edit: maySign(catalog, pubkey, room.address, room),
      participants,
      ...attendanceOf(catalog.records, room.address),
    };
  }

  private participantsOf(address: string): Promise<Participant[]> {
    const { catalog, writer, livekit, rooms, hands } = this.parts;
    const name = rooms.nameOf(address);
    return this.listings.run(address, async () => {
      const sessions = rooms.get(name)?.foreign ? [] : await this.slots.run(() => livekit.listParticipants(name));
      const participants = peopleStaying(catalog, address, sessions).map(({ session, pubkey, seat }) => ({
        pubkey,
        identity: session.identity,
        name: session.name,
        role: seat?.role ?? null,
        guest: seat?.guest ?? false,
        hand: hands.isRaised(address, pubkey),
      }));
      noteAttendance(catalog, writer, address, new Set(participants.map(({ pubkey }) => pubkey)));
      return participants;
    });
  }
}
