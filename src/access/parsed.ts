import type { NostrEvent } from '../nostr/event.ts';
import { keyIn } from '../protocol/tags.ts';

export { keyIn };

/** Parses each event once, however many decisions read it. */
export function parsedOnce<T>(parse: (event: NostrEvent) => T): (event: NostrEvent) => T {
  const results = new WeakMap<NostrEvent, T>();
  return (event) => {
    let result = results.get(event);
    if (result === undefined) {
      result = parse(event);
      results.set(event, result);
    }
    return result;
  };
}

/** The keys in an event's `p` tags. */
export const listedKeys = parsedOnce((event): ReadonlySet<string> => {
  const keys = new Set<string>();
  for (const tag of event.tags) {
    const key = tag[0] === 'p' ? keyIn(tag) : undefined;
    if (key) keys.add(key);
  }
  return keys;
});
