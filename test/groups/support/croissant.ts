import type { Event, Filter } from 'nostr-tools';
import { matchFilter } from 'nostr-tools';
import { tagValue } from '../../support/events.ts';
import { now } from '../../support/keys.ts';
import type { RelayClient } from '../../support/relay/client.ts';
import { type Group, Kind, STATE_KINDS } from './group.ts';
import { GroupRelay } from './group-relay.ts';

const PUSHED_WITHIN_SECONDS = 180;

const hasMember = (group: Group, client: RelayClient) => client.pubkeys.some((key) => group.members.has(key));
const idsNamedBy = (filter: Filter) => filter['#h'] ?? filter['#d'] ?? [];

/**
 * croissant refuses any REQ whose `#h` or `#d` names a private group that no key proved is a member of. It shows a
 * hidden group only to a filter that names groups. Each list is dated after the last, and made only if it differs.
 * A deleted group vanishes, its kind 9008 with it.
 */
export class Croissant extends GroupRelay {
  constructor(...args: ConstructorParameters<typeof GroupRelay>) {
    super(...args);
    this.options.refuseRequest = (filters, client) => {
      const named = filters.flatMap(idsNamedBy).flatMap((id) => this.groups.get(id) ?? []);
      if (named.every((group) => !group.is('private') || hasMember(group, client))) return undefined;
      return client.pubkey ? 'restricted: not a member of that group' : 'auth-required: that group is private';
    };
    this.options.present = (event, client, _phase, filters) => {
      const group = this.groupOf(event);
      if (!group?.is('hidden')) return group && event;
      const isNamed = filters.some((filter) => idsNamedBy(filter).length > 0 && matchFilter(filter, event));
      const isSecret = group.is('private') && event.kind === Kind.metadata && !hasMember(group, client);
      return isNamed && !isSecret ? event : undefined;
    };
    this.options.refuseEvent = (event) => {
      const group = this.groups.get(tagValue(event, 'h') ?? '');
      if (!group) return 'blocked: an event needs the h tag of a group';
      const mayWrite = event.pubkey === this.key.pubkey || group.members.has(event.pubkey);
      return mayWrite ? undefined : 'blocked: not in this group';
    };
  }

  protected announce(group: Group, action: Event) {
    for (const kind of action.kind === Kind.deleteGroup ? [] : STATE_KINDS) {
      const [last] = this.store.matching({ kinds: [kind], authors: [this.key.pubkey], '#d': [group.id] });
      if (JSON.stringify(last?.tags) === JSON.stringify(group.tagsOf(kind))) continue;
      const event = this.signState(group, kind, Math.max(action.created_at, (last?.created_at ?? 0) + 1));
      this.addQuietly(event);
      if (event.created_at > now() - PUSHED_WITHIN_SECONDS) this.push(event);
    }
    this.add(action);
  }
}
