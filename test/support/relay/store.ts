import { type Event, type Filter, kinds, matchFilter } from 'nostr-tools';
import { addressOf } from '../events.ts';

export const newestFirst = (a: Event, b: Event) => b.created_at - a.created_at || a.id.localeCompare(b.id);

const supersedesByNip01 = (next: Event, held: Event) => newestFirst(next, held) < 0;

const hasVersions = ({ kind }: Event) => kinds.isReplaceableKind(kind) || kinds.isAddressableKind(kind);

const slotOf = (event: Event) => (hasVersions(event) ? addressOf(event) : event.id);

/** What a relay holds. It keeps no record of deletions and serves expired events, as the laxest real ones do. */
export class RelayStore {
  private readonly slots = new Map<string, Event>();

  get events() {
    return [...this.slots.values()];
  }

  /** False if it already holds this event or a later version. */
  add(event: Event, supersedes = supersedesByNip01) {
    const held = this.slots.get(slotOf(event));
    if (held && (held.id === event.id || !supersedes(event, held))) return false;
    if (!kinds.isEphemeralKind(event.kind)) this.slots.set(slotOf(event), event);
    return true;
  }

  remove(unwanted: (event: Event) => boolean) {
    for (const [slot, event] of this.slots) if (unwanted(event)) this.slots.delete(slot);
  }

  applyDeletion({ pubkey, tags, created_at }: Event) {
    const names = (name: string, value: string) => tags.some((tag) => tag[0] === name && tag[1] === value);
    this.remove((event) => {
      if (event.pubkey !== pubkey || event.kind === kinds.EventDeletion) return false;
      return names('e', event.id) || (event.created_at <= created_at && names('a', addressOf(event)));
    });
  }

  /** Every match, newest first, whatever the filter's `limit`. */
  matching(filter: Filter) {
    return this.events.filter((event) => matchFilter(filter, event)).sort(newestFirst);
  }
}
