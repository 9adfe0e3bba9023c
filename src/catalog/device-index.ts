import type { DeviceIndex } from '../access/world.ts';

/** By person: their further devices. */
export class FurtherDevices implements DeviceIndex {
  stamp: symbol | undefined;
  private readonly byPerson = new Map<string, Set<string>>();

  furtherOf(person: string): Iterable<string> {
    return this.byPerson.get(person) ?? [];
  }

  set(person: string, key: string, isTheirs: boolean): void {
    const keys = this.byPerson.get(person) ?? new Set();
    if (keys.has(key) === isTheirs) return;
    keys[isTheirs ? 'add' : 'delete'](key);
    if (keys.size > 0) this.byPerson.set(person, keys);
    else this.byPerson.delete(person);
    this.stamp = this.byPerson.size > 0 ? Symbol() : undefined;
  }
}
