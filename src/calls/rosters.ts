import { membersRunCalls, runnersAfterRoster } from '../access/member-hosts.ts';
import { resolveRoom } from '../access/resolve-room.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { Present } from '../sfu/sessions.ts';
import { noteAttendance } from './attendance.ts';
import type { CallTracker } from './call-tracker.ts';
import type { GroupCallLists } from './group-call-lists.ts';
import type { Parts } from './parts.ts';
import type { Timekeeper } from './timekeeper.ts';

interface RosterParts extends Parts<'catalog' | 'writer' | 'relays' | 'state' | 'rooms' | 'hands' | 'lobby'> {
  tracker: CallTracker;
  timekeeper: Timekeeper;
  groupCallLists: GroupCallLists;
}

/** Who is in each room, as the reconciler last saw it, passed on to everything that depends on that. */
export class Rosters {
  /** By room address, with LiveKit's id for the room that they were in. Empty rooms are absent. */
  private readonly seen = new Map<string, { keys: ReadonlySet<string>; sid: string | undefined }>();

  constructor(private readonly parts: RosterParts) {}

  occupiedRooms(): string[] {
    return [...this.seen.keys()];
  }

  roomsWith(pubkey: string): string[] {
    return this.occupiedRooms().filter((address) => this.seen.get(address)?.keys.has(pubkey));
  }

  /** May give the milliseconds after which the room wants another look. */
  async update(name: string, address: string, present: Present[]): Promise<number | undefined> {
    const { catalog, writer, relays, tracker, timekeeper, hands, lobby, groupCallLists, rooms } = this.parts;
    const keys = new Set(present.map(({ pubkey }) => pubkey));
    const before = this.seen.get(address);
    if (keys.size > 0) this.seen.set(address, { keys, sid: rooms.get(name)?.sid });
    else this.seen.delete(address);
    if (keys.size > 0 !== (before !== undefined)) relays.refresh();
    const isKnown = catalog.versionAt(address) !== '';
    if (isKnown) noteAttendance(catalog, writer, address, keys);
    const wantsAnotherLook = isKnown && tracker.onRoster(address, present);
    // A room that has just been deleted still has stays to close.
    if (isKnown || present.length === 0) timekeeper.onRoster(address, present);
    const room = resolveRoom(catalog, address, nowSeconds());
    if (room && membersRunCalls(catalog, room)) this.noteRunners(address, present);
    this.shareOccupancy(address, keys.size > 0);
    hands.lowerAbsent(address, keys, before?.keys, before?.sid);
    groupCallLists.onRoster(address, keys);
    const nextLook = await lobby.announce(name, address, present);
    return wantsAnotherLook ? 0 : (nextLook ?? tracker.untilLapse(address));
  }

  private noteRunners(address: string, present: Present[]): void {
    const { catalog, writer } = this.parts;
    const seats = present
      .toSorted((one, other) => Number(one.session.joinedAtMs - other.session.joinedAtMs))
      .flatMap(({ seat }) => seat ?? []);
    for (const change of runnersAfterRoster(catalog, address, seats, nowSeconds())) writer.note(change);
  }

  /** A webhook reaches one replica. The record makes the others look too, so that they can carry on if it dies. */
  private shareOccupancy(scope: string, value: boolean): void {
    const { catalog, writer, state } = this.parts;
    if (!state.shared || value === (catalog.records.get('occupied', scope, '') ?? false)) return;
    writer.note({ table: 'occupied', scope, id: '', value });
  }
}
