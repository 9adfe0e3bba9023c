import type { NostrEvent } from '../../nostr/event.ts';
import { textFootprint } from '../../nostr/footprint.ts';
import { Kind } from '../../nostr/kinds.ts';
import type { Connection } from './connection.ts';
import { matcherOf, type Query } from './query.ts';
import { asksForSignerMessages, type Readership } from './readership.ts';
import type { Subscription } from './subscriptions.ts';

/** Queues a new event for each subscription that wants it and may read it. The sending is paid for by its readers. */
export function deliver(event: NostrEvent, connections: ReadonlySet<Connection>, readership: Readership): void {
  const isSigners = event.kind === Kind.signer;
  const matches = matcherOf(event);
  const wants = (query: Query) => isSigners === asksForSignerMessages(query) && matches(query);
  let audience: ReturnType<Readership['audienceOf']> | undefined;
  const readers: [Connection, Subscription][] = [];
  for (const connection of connections) {
    let mayRead: boolean | undefined;
    for (const subscription of connection.subscriptions.values()) {
      if (!subscription.queries.some(wants)) continue;
      audience ??= isSigners ? () => true : readership.audienceOf(event);
      mayRead ??= audience(connection.keys);
      if (mayRead && subscription.isNew(event)) readers.push([connection, subscription]);
    }
  }
  if (readers.length === 0) return;
  const json = JSON.stringify(event);
  const ownBytes = Math.ceil(textFootprint(json) / readers.length);
  for (const [connection, subscription] of readers) connection.deliver(subscription, json, ownBytes);
}
