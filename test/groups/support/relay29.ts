import type { Event, Filter } from 'nostr-tools';
import { tagValue } from '../../support/events.ts';
import type { RelayClient } from '../../support/relay/client.ts';
import { type Group, Kind, STATE_KINDS, type StateKind } from './group.ts';
import { GroupRelay } from './group-relay.ts';

const isState = (kind: number) => kind >= Kind.metadata && kind < Kind.call;

function shuffled<T>(items: T[]) {
  return items
    .map((item) => ({ item, place: Math.random() }))
    .sort((one, other) => one.place - other.place)
    .map(({ item }) => item);
}

/**
 * relay29 stores no list: it signs one for each query, in any order, dated as the moderator's event was. It challenges
 * on connecting and counts the last key proved. A private group's lists are for members, and its own key is not one.
 */
export class Relay29 extends GroupRelay {
  private readonly dates = new Map<string, number>();

  constructor(...args: ConstructorParameters<typeof GroupRelay>) {
    super(...args);
    this.options.info = { name: 'relay29', pubkey: this.key.pubkey, supported_nips: [1, 11, 29, 42] };
    this.options.onConnect = (client) => client.challenge();
    this.options.refuseRequest = (filters, client) => this.refusalFor(filters, client);
    this.options.generate = (filter, client) => this.stateFor(filter, client);
    this.options.refuseEvent = (event) => {
      const group = this.groups.get(tagValue(event, 'h') ?? '');
      if (!group) return 'blocked: an event needs the h tag of a group';
      const mayWrite = event.pubkey === this.key.pubkey || group.members.has(event.pubkey);
      return mayWrite ? undefined : 'blocked: not in this group';
    };
  }

  protected announce(group: Group, action: Event) {
    for (const kind of this.kindsChangedBy(action)) {
      this.dates.set(`${kind}:${group.id}`, action.created_at);
      if (action.kind !== Kind.removeUser || kind === Kind.members) this.push(this.signAfresh(group, kind));
    }
    this.add(action);
  }

  private refusalFor(filters: Filter[], client: RelayClient) {
    for (const { kinds = [], ...rest } of filters) {
      const firstState = kinds.findIndex(isState);
      if (firstState >= 0 && !kinds.slice(firstState).every(isState)) return 'blocked: metadata kinds go alone';
      const isAnchored = ['#h', '#d', '#e', '#a', 'ids'].some((field) => field in rest);
      if (firstState < 0 && !isAnchored) return 'blocked: a filter needs an h, e or a tag';
    }
    const closedToClient = this.privateGroupsIn(filters).some((group) => !group.members.has(client.pubkey ?? ''));
    if (!closedToClient) return undefined;
    return client.pubkey ? 'restricted: not a member' : 'auth-required: that group is private';
  }

  private stateFor(filter: Filter, client: RelayClient) {
    const kinds = STATE_KINDS.filter((kind) => filter.kinds?.includes(kind));
    const groups = [...this.groups.values()].filter(({ id }) => filter['#d']?.includes(id) ?? true);
    return groups.flatMap((group) => {
      const mayRead = !group.is('private') || group.members.has(client.pubkey ?? '');
      const isListed = group.is('private') ? mayRead : !group.is('closed');
      const isShown = (kind: StateKind) => (kind === Kind.metadata ? '#d' in filter || isListed : mayRead);
      return kinds.filter(isShown).map((kind) => this.signAfresh(group, kind));
    });
  }

  private signAfresh(group: Group, kind: StateKind) {
    const [d = [], ...tags] = group.tagsOf(kind);
    const created_at = this.dates.get(`${kind}:${group.id}`);
    return this.key.sign({ kind, created_at, tags: [d, ...(kind === Kind.metadata ? tags : shuffled(tags))] });
  }
}
