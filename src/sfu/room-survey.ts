import { setImmediate } from 'node:timers/promises';
import { decide } from '../access/decide.ts';
import type { RoomPlan } from '../access/kind.ts';
import { planToActOn } from '../access/room-plan.ts';
import type { World } from '../access/world.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { KnownRoom, LiveKitRooms } from './rooms.ts';
import type { TokenHolders } from './token-holders.ts';

const ROOMS_BETWEEN_PAUSES = 50;

export interface HeldRooms {
  /** The rooms and groups that an event is held for. */
  addresses(): Iterable<string>;
  addressOfName(name: string): string | undefined;
}

type OnFound = (name: string) => void;

/** Goes through every room, without asking LiveKit, for those that need a closer look. */
export class RoomSurvey {
  constructor(
    private readonly world: World,
    private readonly rooms: LiveKitRooms,
    private readonly held: HeldRooms,
    private readonly holders: TokenHolders,
  ) {}

  planFor(address: string | undefined): RoomPlan {
    return address ? planToActOn(this.world, address, nowSeconds()) : { action: 'unknown' };
  }

  /** Rooms that had people in them, or for which someone holds a token that no longer fits. */
  findMaybeOccupied(onFound: OnFound): Promise<void> {
    return this.forEachRoom((name, known, address) => {
      const roleNow = (pubkey: string) => {
        const decision = decide(this.world, { pubkey, room: { address: address ?? '' } }, nowSeconds());
        return decision.outcome === 'admit' ? decision.role : undefined;
      };
      if (known.participants > 0 || (address && this.holders.anyChanged(address, roleNow))) onFound(name);
    });
  }

  /** Rooms to make, mend or destroy. */
  async findOutOfDate(onFound: OnFound): Promise<void> {
    const { rooms } = this;
    const existing = new Set<string>();
    await this.forEachRoom((name, known, address) => {
      if (address) existing.add(address);
      const plan = this.planFor(address);
      known.wasWanted ||= plan.action !== 'destroy';
      if ('room' in plan ? !rooms.isUpToDate(name, plan.room) : plan.action !== 'keep') onFound(name);
    });
    for (const address of this.held.addresses()) {
      if (existing.has(address) || this.planFor(address).action !== 'provision') continue;
      const name = rooms.nameOf(address);
      if (!rooms.get(name)) onFound(name);
    }
  }

  /** Pauses now and then for whatever else is due. */
  private async forEachRoom(visit: (name: string, known: KnownRoom, address: string | undefined) => void) {
    let visited = 0;
    for (const [name, known] of this.rooms.ours()) {
      visit(name, known, known.address ?? this.held.addressOfName(name));
      if (++visited % ROOMS_BETWEEN_PAUSES === 0) await setImmediate();
    }
  }
}
