import { placementsOf } from '../access/decide.ts';
import type { Refusal, Seat } from '../access/decision.ts';
import { standingIn } from '../access/membership.ts';
import { moderates, type Role } from '../access/roles.ts';
import type { Room, RoomReference, RoomStatus } from '../access/room.ts';
import { isEnded } from '../access/seat.ts';
import { SharedCalls } from '../async/shared-calls.ts';
import { Slots } from '../async/slots.ts';
import { parseAddress, toNaddr } from '../nostr/address.ts';
import { nowSeconds } from '../nostr/event.ts';
import { judgeSession } from '../sfu/enforcer.ts';
import { isPerson } from '../sfu/grants.ts';
import type { LiveKit } from '../sfu/livekit.ts';
import { keyOfIdentity } from '../sfu/names.ts';
import type { Reconciler } from '../sfu/reconciler.ts';
import type { LiveKitRooms } from '../sfu/rooms.ts';
import { attendanceOf, recordAttendance } from './attendance.ts';
import { Failure } from './failure.ts';
import type { Hands } from './hands.ts';
import type { Invites } from './invites.ts';
import type { Knowledge } from './knowledge.ts';
import type { Lobby } from './lobby.ts';

/** In a longer list, LiveKit is asked only about the rooms known to have people in them. */
const ASK_ABOUT_ALL_UP_TO = 25;

export interface Participant {
  pubkey: string;
  identity: string;
  name: string;
  role: Role | null;
  guest: boolean;
  hand: boolean;
}

export interface DirectoryParts {
  knowledge: Knowledge;
  livekit: LiveKit;
  rooms: LiveKitRooms;
  reconciler: Reconciler;
  hands: Hands;
  lobby: Lobby;
  invites: Invites;
}

/** Rooms as their members may see them. Who is in a call is shown only to those who could join it. */
export class RoomDirectory {
  private readonly listings = new SharedCalls<Participant[]>();
  private readonly slots = new Slots(8);

  constructor(private readonly parts: DirectoryParts) {}

  async list(pubkey: string, only: string | undefined) {
    const { knowledge, rooms, reconciler } = this.parts;
    const { catalog, relays } = knowledge;
    const now = nowSeconds();
    const keys = (only ? [only] : catalog.communityKeys()).filter(
      (key) => standingIn(catalog, key, pubkey, now).outcome === 'member',
    );
    const placed = [...catalog.rooms].flatMap((address) => {
      const placement = placementsOf(catalog, address, now).find(
        ({ community, certain }) => certain && keys.includes(community),
      );
      return placement && !catalog.isGone(address) && this.statusOf(placement.room) !== 'closed' ? placement : [];
    });
    const views = placed.map(async ({ room, community }) => {
      const name = rooms.nameOf(room.address);
      const mayBeOccupied =
        placed.length <= ASK_ABOUT_ALL_UP_TO || reconciler.occupancy.has(name) || rooms.get(name)?.participants;
      const mayJoin = mayBeOccupied && knowledge.decide({ pubkey, room, community }).outcome === 'admit';
      return this.view(room, community, mayJoin ? await this.participantsOf(room.address) : []);
    });
    return {
      communities: keys.map((key) => ({ pubkey: key, relays: relays.urlsFor(key) })),
      rooms: await Promise.all(views),
    };
  }

  async show(pubkey: string, reference: RoomReference) {
    const { knowledge, lobby, invites } = this.parts;
    const decision: Seat | Refusal = await knowledge.resolve({ pubkey, room: reference, evenIfShut: true });
    if (decision.outcome === 'refuse') {
      if (!decision.outside) throw Failure.of(decision);
      return this.view(decision.outside.room, decision.outside.community, []);
    }
    const { room, community, role } = decision;
    const view = this.view(room, community, await this.participantsOf(room.address));
    if (!moderates(role)) return view;
    const bans = [...knowledge.catalog.ledger.within('ban', room.address).values()]
      .filter(({ value }) => value)
      .map(({ id }) => id);
    return { ...view, lobby: lobby.waiting(room.address), bans, invites: invites.list(room.address) };
  }

  private statusOf(room: Room): RoomStatus {
    return isEnded(this.parts.knowledge.catalog, room) ? 'closed' : room.status;
  }

  private view(room: Room, community: string | undefined, participants: Participant[]) {
    const { knowledge } = this.parts;
    const parts = parseAddress(room.address);
    return {
      room: room.address,
      naddr: (parts && toNaddr(parts, knowledge.relays.urlsFor(community ?? ''))) ?? null,
      community: community ?? null,
      title: room.title,
      status: this.statusOf(room),
      type: room.type,
      mode: room.mode,
      encrypted: room.encrypted,
      expires_at: room.expiresAt ?? null,
      participants,
      ...attendanceOf(knowledge, room.address),
    };
  }

  private participantsOf(address: string): Promise<Participant[]> {
    const { knowledge, livekit, rooms, hands } = this.parts;
    const name = rooms.nameOf(address);
    return this.listings.run(address, async () => {
      const sessions = rooms.get(name)?.foreign ? [] : await this.slots.run(() => livekit.listParticipants(name));
      const participants = sessions.filter(isPerson).flatMap((session): Participant[] => {
        const decision = judgeSession(knowledge.catalog, address, session);
        if (decision.outcome === 'refuse') return [];
        const seat = decision.outcome === 'admit' ? decision : undefined;
        const pubkey = keyOfIdentity(session.identity);
        const { identity, name } = session;
        return [
          {
            pubkey,
            identity,
            name,
            role: seat?.role ?? null,
            guest: seat?.guest ?? false,
            hand: hands.isRaised(address, pubkey),
          },
        ];
      });
      recordAttendance(knowledge, address, new Set(participants.map(({ pubkey }) => pubkey)));
      return participants;
    });
  }
}
