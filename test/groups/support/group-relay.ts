import { type Event, type Filter, getEventHash } from 'nostr-tools';
import { tagValue } from '../../support/events.ts';
import { type Key, newKey } from '../../support/keys.ts';
import { MemoryRelay } from '../../support/relay/relay.ts';
import { type Change, Group, type GroupOptions, Kind, STATE_KINDS, type StateKind } from './group.ts';

export interface GroupRelayOptions {
  key?: Key;
  /** Its URL as clients and the operator know it, when it has a path or is behind a proxy. */
  publicUrl?: string;
}

/** What the scripted NIP-29 relays share. Each subclass has one real relay's habits, as its source shows them. */
export abstract class GroupRelay extends MemoryRelay {
  readonly key: Key;
  publicUrl: string;
  readonly groups = new Map<string, Group>();
  /** Every kind 39004 accepted, in order of arrival. */
  readonly callLists: Event[] = [];
  private readonly lastIds = new Map<string, string>();

  constructor(port: number, { key = newKey(), publicUrl }: GroupRelayOptions = {}) {
    super(port);
    this.key = key;
    this.publicUrl = publicUrl ?? this.url;
    this.options.info = { name: 'Groups', self: key.pubkey, pubkey: newKey().pubkey, supported_nips: [1, 11, 29, 42] };
    this.options.afterEvent = (event) => {
      if (event.kind === Kind.call) this.callLists.push(event);
    };
  }

  createGroup(options: GroupOptions = {}) {
    return new Group(this, options);
  }

  /** Carries out a moderator's event. `group` already shows its effect. */
  apply(group: Group, action: Event, change: Change) {
    if (action.kind === Kind.deleteGroup) this.groups.delete(group.id);
    else this.groups.set(group.id, group);
    this.announce(group, action, change);
  }

  /** Stores and pushes what follows from a moderator's event. */
  protected abstract announce(group: Group, action: Event, change: Change): void;

  protected groupOf(event: Event) {
    return this.groups.get(tagValue(event, event.kind >= Kind.metadata ? 'd' : 'h') ?? '');
  }

  /** The private groups that a REQ names in `#h`. */
  protected privateGroupsIn(filters: Filter[]) {
    const named = filters.flatMap((filter) => filter['#h'] ?? []).flatMap((id) => this.groups.get(id) ?? []);
    return named.filter((group) => group.is('private'));
  }

  protected kindsChangedBy({ kind }: Event): StateKind[] {
    if (kind === Kind.createGroup) return STATE_KINDS;
    if (kind === Kind.editMetadata) return [Kind.metadata];
    return kind === Kind.deleteGroup ? [] : [Kind.members, Kind.admins];
  }

  protected signState(group: Group, kind: StateKind, created_at: number, { losesTie }: Change = {}) {
    const slot = `${kind}:${group.id}`;
    const event = { kind, created_at, tags: group.tagsOf(kind), content: '', pubkey: this.key.pubkey };
    for (let nonce = 0; losesTie && getEventHash(event) <= (this.lastIds.get(slot) ?? ''); nonce++) {
      event.content = String(nonce);
    }
    this.lastIds.set(slot, getEventHash(event));
    return this.key.sign(event);
  }

  protected forgetEventsOf({ id }: Group) {
    this.store.remove((event) => tagValue(event, 'd') === id || tagValue(event, 'h') === id);
  }
}
