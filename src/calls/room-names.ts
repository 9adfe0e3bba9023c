import { isRoomAddress } from '../access/room.ts';
import type { Catalog } from '../catalog/catalog.ts';

/** Finds the address behind a LiveKit room's name, which is a hash, for every room and group in the catalog. */
export class RoomNames {
  private readonly addresses = new Map<string, string>();

  constructor(catalog: Catalog, nameOf: (address: string) => string) {
    const index = (address: string, isHeld: boolean) => {
      if (isHeld) this.addresses.set(nameOf(address), address);
      else this.addresses.delete(nameOf(address));
    };
    catalog.events.listen({
      onVersion: (address, version) => {
        if (isRoomAddress(address)) index(address, version !== undefined);
      },
    });
    catalog.marks.listen(({ table, scope }, event) => {
      if (table === 'group') index(scope, event !== 'removed');
    });
  }

  addressOf(name: string): string | undefined {
    return this.addresses.get(name);
  }
}
