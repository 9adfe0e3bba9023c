import type { NostrEvent } from '../nostr/event.ts';
import { type ReadOptions, readAll } from '../nostr/paging.ts';
import { PartlyRefused } from '../nostr/refusals.ts';
import { isRefusal } from '../nostr/relay-error.ts';
import type { Filter, RelaySession } from '../nostr/relay-session.ts';

/** Of up to 500 events each. */
const MAX_PAGES = 20;

/** All that a group relay shows for a filter. A refusal is an answer. Any other failure is thrown. */
export async function gather(
  session: RelaySession,
  filter: Filter,
  signal?: AbortSignal,
  isEnough?: ReadOptions['onPage'],
) {
  const found = new Map<string, NostrEvent>();
  const onPage = (page: NostrEvent[]) => {
    for (const event of page) found.set(event.id + event.sig, event);
    return isEnough?.(page);
  };
  try {
    const isComplete = await readAll(session, filter, { onPage, maxPages: MAX_PAGES, signal, heedRefusals: true });
    return { events: [...found.values()], isComplete, refusal: undefined };
  } catch (refusal) {
    if (!isRefusal(refusal)) throw refusal;
    const isComplete = refusal instanceof PartlyRefused && refusal.isRestComplete;
    return { events: [...found.values()], isComplete, refusal };
  }
}
