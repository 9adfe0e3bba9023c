import type { Event } from 'nostr-tools';
import { tagValue } from '../../support/events.ts';
import { now } from '../../support/keys.ts';
import type { RelayClient } from '../../support/relay/client.ts';
import { type Change, type Group, Kind } from './group.ts';
import { GroupRelay } from './group-relay.ts';

const PUSHED_WITHIN_SECONDS = 180;

const hasMember = (group: Group, client: RelayClient) => client.pubkeys.some((key) => group.members.has(key));

/**
 * pyramid challenges only when `#h` names a private group, and counts every key proved. Its own key opens no group.
 * It pushes a new list even if its store, by NIP-01's rule, keeps the old one. A deleted group vanishes in silence.
 */
export class Pyramid extends GroupRelay {
  constructor(...args: ConstructorParameters<typeof GroupRelay>) {
    super(...args);
    this.options.refuseRequest = (filters, client) => {
      if (this.privateGroupsIn(filters).every((group) => hasMember(group, client))) return undefined;
      return client.pubkey ? 'restricted: not a member of that group' : 'auth-required: that group is private';
    };
    this.options.present = (event, client) => {
      const group = this.groupOf(event);
      if (!group) return undefined;
      const isSecret = group.is('private') && (event.kind !== Kind.metadata || group.is('hidden'));
      return !isSecret || hasMember(group, client) ? event : undefined;
    };
    // Only an event with an `h` tag reaches the groups' policy, which lets the relay's key write anything.
    this.options.refuseEvent = (event) => {
      const group = this.groups.get(tagValue(event, 'h') ?? '');
      if (!group) return 'restricted: only members of this relay may publish outside a group';
      const mayWrite = event.pubkey === this.key.pubkey || group.members.has(event.pubkey);
      return mayWrite ? undefined : 'blocked: not in this group';
    };
  }

  protected announce(group: Group, action: Event, change: Change) {
    if (action.kind === Kind.deleteGroup) return this.forgetEventsOf(group);
    for (const kind of this.kindsChangedBy(action)) {
      const event = this.signState(group, kind, action.created_at, change);
      this.addQuietly(event);
      if (event.created_at > now() - PUSHED_WITHIN_SECONDS) this.push(event);
    }
    this.add(action);
  }
}
