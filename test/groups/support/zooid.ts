import type { Event } from 'nostr-tools';
import { now } from '../../support/keys.ts';
import type { RelayClient } from '../../support/relay/client.ts';
import { type Change, type Group, Kind } from './group.ts';
import { GroupRelay } from './group-relay.ts';

/**
 * zooid challenges on connecting and serves only its own members, by the last key proved; its own key reads everything.
 * Lists are dated by its clock, and the last write wins a tie. It takes no kind 39000 to 39004 from outside.
 */
export class Zooid extends GroupRelay {
  /** Keys that may use the relay, besides its own and its groups' members. */
  readonly relayMembers = new Set<string>();
  /** Its `strip_signatures` policy. */
  stripsSignatures = false;

  constructor(...args: ConstructorParameters<typeof GroupRelay>) {
    super(...args);
    this.options.auth = 'on-connect';
    this.options.supersedes = (next, held) => next.created_at >= held.created_at;
    this.options.refuseRequest = (_filters, client) => this.refusalFor(client);
    this.options.refuseEvent = (event, client) => {
      if (!client.pubkey) return 'auth-required: this relay serves known keys only';
      if (event.kind >= Kind.metadata && event.kind <= Kind.call) return 'invalid: the relay alone writes that kind';
      return this.refusalFor(client);
    };
    this.options.present = (event, client, phase) => {
      if (phase === 'live' || client.pubkey === this.key.pubkey) return event;
      if (!this.mayRead(event, client)) return undefined;
      return this.stripsSignatures ? { ...event, sig: '0'.repeat(128) } : event;
    };
  }

  protected announce(group: Group, action: Event, change: Change) {
    if (action.kind === Kind.deleteGroup) this.forgetEventsOf(group);
    for (const kind of this.kindsChangedBy(action)) {
      // A date ahead moves the relay's clock, so that a test can be sure that two changes share a second.
      const clock = Math.max(now(), change.at ?? 0);
      this.add(this.signState(group, kind, kind === Kind.metadata ? action.created_at : clock, change));
    }
    this.add(action);
  }

  private refusalFor({ pubkey = '' }: RelayClient) {
    const isKnown =
      pubkey === this.key.pubkey ||
      this.relayMembers.has(pubkey) ||
      [...this.groups.values()].some(({ members }) => members.has(pubkey));
    return isKnown ? undefined : 'restricted: not a member of this relay';
  }

  private mayRead(event: Event, { pubkey = '' }: RelayClient) {
    const group = this.groupOf(event);
    if (!group || group.members.has(pubkey)) return true;
    return !group.is('hidden') && (event.kind === Kind.metadata || !group.is('private'));
  }
}
