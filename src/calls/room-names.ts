import { isRoomAddress } from '../access/room.ts';
import type { RecordEvent } from '../catalog/table.ts';
import type { Entry } from '../catalog/tables.ts';
import type { Version } from '../nostr/latest-events.ts';

/** Finds the address behind a LiveKit room's name, which is a hash, for every room and group in the catalog. */
export class RoomNames {
  private readonly addresses = new Map<string, string>();

  constructor(private readonly nameOf: (address: string) => string) {}

  onVersion(address: string, version: Version | undefined): void {
    if (isRoomAddress(address)) this.index(address, version !== undefined);
  }

  onRecord({ table, scope }: Entry, event: RecordEvent): void {
    if (table === 'group') this.index(scope, event !== 'removed');
  }

  addressOf(name: string): string | undefined {
    return this.addresses.get(name);
  }

  private index(address: string, isHeld: boolean): void {
    if (isHeld) this.addresses.set(this.nameOf(address), address);
    else this.addresses.delete(this.nameOf(address));
  }
}
