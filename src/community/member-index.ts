import { adminsOf } from '../access/group.ts';
import { standingIn } from '../access/membership.ts';
import { inSlices } from '../async/slices.ts';
import type { Entry } from '../catalog/tables.ts';
import { type NostrEvent, nowSeconds } from '../nostr/event.ts';
import type { Version } from '../nostr/latest-events.ts';
import { keysOn, NOBODY } from './hosted-events.ts';
import { countUpTo, inOrder, type Place, placeOf } from './member-order.ts';
import type { MemberParts } from './members.ts';

const KEYS_PER_SLICE = 200;
/** With more changes than this since it was last read, the index is let go, and made again when it is wanted. */
const MAX_CHANGED = 5000;

interface Held {
  /** What it was made under: see `termsNow`. */
  terms: string;
  places: Place[];
  byKey: Map<string, Place>;
  changed: Set<string>;
}

/** Every key that may be a member, but the community's own. Keys repeat: skipping many here would make a slice long. */
export function* candidates({ catalog, members: { community }, events }: MemberParts): Iterable<string> {
  for (const key of catalog.records.within('member', community).keys()) if (key !== community) yield key;
  for (const { address } of events.sources()) {
    const group = catalog.group(address);
    const list = group ? group.members : events.at(address);
    for (const key of keysOn(list)) if (key !== community) yield key;
    for (const key of group ? adminsOf(group).keys() : NOBODY) if (key !== community) yield key;
  }
}

/** Both are in order. It works from the end and in place, since copies of a long array are slow to collect. */
function mergeInto(places: Place[], added: Place[]): void {
  const positions = added.map((place) => countUpTo(places, place));
  let unmoved = places.length;
  let free = places.push(...added);
  for (const place of added.toReversed()) {
    const position = positions.pop() ?? 0;
    while (unmoved > position) places[--free] = places[--unmoved] as Place;
    places[--free] = place;
  }
}

/** The members in order. A change only notes its key: the work is done, in slices, when the index is next read. */
export class MemberIndex {
  private held: Held | undefined;

  constructor(private readonly parts: MemberParts) {}

  onRecord({ table, scope, id }: Entry): void {
    if (['member', 'memberName', 'device'].includes(table) && scope === this.parts.members.community) this.note(id);
    else if (table === 'group' && this.readsFrom(scope)) this.held = undefined;
  }

  onVersion(address: string, version: Version | undefined, previous: Version | undefined): void {
    if (this.readsFrom(address)) this.noteDifference(previous?.event, version?.event);
  }

  /** It has every change that came before the call, and stays as it is until the next. One call at a time. */
  async read(): Promise<readonly Place[]> {
    const terms = this.termsNow();
    const kept = this.held?.terms === terms ? this.held : undefined;
    const keys = kept ? kept.changed : candidates(this.parts);
    const held: Held = { terms, places: [], byKey: new Map(), ...kept, changed: new Set() };
    this.held = held;
    for await (const slice of inSlices(keys, KEYS_PER_SLICE)) {
      this.placeAgain(held, kept ? slice : slice.filter((key) => !held.byKey.has(key)));
    }
    return held.places;
  }

  private placeAgain({ places, byKey }: Held, keys: string[]): void {
    for (const key of keys) {
      const before = byKey.get(key);
      if (before) places.splice(countUpTo(places, before) - 1, 1);
      byKey.delete(key);
    }
    const added = this.parts.members.among(keys).map(placeOf).sort(inOrder);
    for (const place of added) byKey.set(place.pubkey, place);
    mergeInto(places, added);
  }

  /** What can change for many keys at once, some of it just by the passing of time. */
  private termsNow(): string {
    const { catalog, members, events } = this.parts;
    const now = nowSeconds();
    const definition = catalog.definition(members.community, now);
    return JSON.stringify([
      typeof definition === 'object' ? definition.id : definition,
      standingIn(catalog, members.community, members.community, now).outcome,
      events.sources().map(({ address }) => [catalog.event(address, now) === 'ended', catalog.isGone(address)]),
    ]);
  }

  private readsFrom(address: string): boolean {
    return this.held !== undefined && this.parts.events.sources().some((source) => source.address === address);
  }

  private noteDifference(before: NostrEvent | undefined, after: NostrEvent | undefined): void {
    const had = keysOn(before);
    const has = keysOn(after);
    for (const key of had) if (!has.has(key)) this.note(key);
    for (const key of has) if (!had.has(key)) this.note(key);
  }

  private note(key: string): void {
    if (!this.held || key === this.parts.members.community) return;
    if (this.held.changed.add(key).size > MAX_CHANGED) this.held = undefined;
  }
}
