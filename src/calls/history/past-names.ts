import { caught } from '../../async/caught.ts';
import { StateUnavailable } from '../../state/state.ts';
import type { PastCalls } from './past-calls.ts';
import { stayScope } from './stays.ts';

/** Bounds the work of naming a long list of bans. */
const CALLS_SEARCHED = 50;
/** Any replica may prune the call that a name came from. */
const SEARCH_KEPT_MS = 300_000;

export class PastNames {
  /** What a room's documents call each key that was sought. By its `lastSeen`, which the next document replaces. */
  private searched = new WeakMap<object, Map<string, string | undefined>>();
  private searchedSince = 0;

  constructor(private readonly past: PastCalls) {}

  /** The names that these keys last went by. Moderators poll for them, so the store's answer is kept a while. */
  async namesOf(address: string, keys: string[]): Promise<Map<string, string | undefined>> {
    const { records } = this.past;
    const calls = [...records.within('callRecord', address).keys()].map(Number).sort((one, other) => other - one);
    const stays = calls.slice(0, CALLS_SEARCHED).map((call) => records.within('stay', stayScope(address, call)));
    const recent = (key: string) => stays.find((some) => some.get(key)?.value.name)?.get(key)?.value.name;
    if (Math.abs(Date.now() - this.searchedSince) > SEARCH_KEPT_MS) {
      [this.searched, this.searchedSince] = [new WeakMap(), Date.now()];
    }
    const lastSeen = records.within('lastSeen', address).get('anyone');
    const older = (lastSeen && this.searched.get(lastSeen)) ?? new Map<string, string | undefined>();
    // An erasure is held for longer than a search is kept.
    for (const key of keys) if (records.find('erasure', key)) older.delete(key);
    const sought = new Set(keys.filter((key) => !recent(key) && !older.has(key)));
    if (lastSeen && sought.size > 0) {
      this.searched.set(lastSeen, older);
      // A list without a name is better than no list.
      await caught(this.search(address, sought, older), StateUnavailable);
    }
    return new Map(keys.map((key) => [key, recent(key) ?? older.get(key)]));
  }

  private async search(address: string, sought: Set<string>, found: Map<string, string | undefined>): Promise<void> {
    let searched = 0;
    for await (const { stays } of this.past.of(address)) {
      for (const { id, value } of stays) if (value.name && sought.delete(id)) found.set(id, value.name);
      if (sought.size === 0 || ++searched === CALLS_SEARCHED) break;
    }
    for (const key of sought) found.set(key, undefined);
  }
}
