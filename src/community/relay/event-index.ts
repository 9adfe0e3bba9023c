import type { NostrEvent } from '../../nostr/event.ts';
import { isTagName, matcherOf, type Query } from './query.ts';

type Place = Pick<NostrEvent, 'created_at' | 'id'>;
/** In the reverse of the order that results come in, so that a new event goes at the end. */
type Run = NostrEvent[];

/** NIP-01's order. */
export const newestFirst = (one: Place, other: Place) =>
  other.created_at - one.created_at || Number(one.id > other.id) - Number(one.id < other.id);

/** How many of a run's events come after this place in the results. */
function countAfter(run: Run, place: Place): number {
  let [low, high] = [0, run.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (newestFirst(run[middle] as NostrEvent, place) > 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

class Runs<Key> {
  private readonly runs = new Map<Key, Run>();

  add(key: Key, event: NostrEvent): void {
    const run = this.runs.get(key);
    if (run) run.splice(countAfter(run, event), 0, event);
    else this.runs.set(key, [event]);
  }

  remove(key: Key, event: NostrEvent): void {
    const run = this.runs.get(key);
    run?.splice(countAfter(run, event), 1);
    if (run?.length === 0) this.runs.delete(key);
  }

  of(keys: Iterable<Key> = this.runs.keys()): Run[] {
    return [...keys].map((key) => this.runs.get(key)).filter((run) => run !== undefined);
  }
}

const tagNamesOf = ({ tags }: NostrEvent) => [...new Set(tags.map(([name = '']) => name))].filter(isTagName);
const lengthOf = (runs: Run[]) => runs.reduce((sum, { length }) => sum + length, 0);

/**
 * Events by id, and in date order by author, by kind and by the names of their tags. Tags' values are left out, since
 * the member lists alone have one for each member.
 */
export class EventIndex {
  private readonly byId = new Map<string, NostrEvent>();
  private readonly byAuthor = new Runs<string>();
  private readonly byKind = new Runs<number>();
  private readonly byTagName = new Runs<string>();

  has({ id }: NostrEvent): boolean {
    return this.byId.has(id);
  }

  add(event: NostrEvent): void {
    if (this.has(event)) return;
    this.byId.set(event.id, event);
    this.byAuthor.add(event.pubkey, event);
    this.byKind.add(event.kind, event);
    for (const name of tagNamesOf(event)) this.byTagName.add(name, event);
  }

  remove(event: NostrEvent): void {
    if (!this.byId.delete(event.id)) return;
    this.byAuthor.remove(event.pubkey, event);
    this.byKind.remove(event.kind, event);
    for (const name of tagNamesOf(event)) this.byTagName.remove(name, event);
  }

  /** The newest matches that are wanted. `pace` is awaited before each event is looked at, and the index may change then. */
  async find(query: Query, isWanted: (event: NostrEvent) => boolean, pace: () => unknown): Promise<NostrEvent[]> {
    const found: Run = [];
    for (const run of query.limit > 0 ? this.runsFor(query) : []) {
      // No id sorts before the empty one, so the search starts with the first event of that second.
      let place: Place = { created_at: query.until, id: '' };
      for (;;) {
        await pace();
        const event = run[countAfter(run, place) - 1];
        const lastFound = found.length >= query.limit ? found[0] : undefined;
        if (!event || event.created_at < query.since || (lastFound && newestFirst(event, lastFound) >= 0)) break;
        place = event;
        if (!matcherOf(event)(query) || !isWanted(event)) continue;
        found.splice(countAfter(found, event), 0, event);
        if (lastFound) found.shift();
      }
    }
    return found.reverse();
  }

  /** The fewest events among which all matches are. */
  private runsFor({ ids, authors, kinds, tags }: Query): Run[] {
    if (ids) return [...ids].map((id) => [this.byId.get(id) ?? []].flat());
    const choices = [this.byKind.of(kinds), ...[...tags.keys()].map((name) => this.byTagName.of([name]))];
    if (authors) choices.push(this.byAuthor.of(authors));
    return choices.reduce((best, runs) => (lengthOf(runs) < lengthOf(best) ? runs : best));
  }
}
