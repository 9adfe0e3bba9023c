import { notifyManager, QueryClient, type QueryKey } from '@tanstack/react-query';
import { currentSession } from './session.ts';

/** Nothing is asked unless a screen says so, since a request may make a signer prompt. */
export const queries = new QueryClient({
  defaultOptions: {
    queries: {
      retry: false,
      refetchOnWindowFocus: false,
      refetchOnReconnect: false,
      // Loopback works offline, and only a request that fails can tell of an outage.
      networkMode: 'always',
      // An answer that is the same as the last is news too: someone who was declined may have asked again.
      structuralSharing: false,
    },
  },
});
queries.mount();
// So that an answer is on the screen before the action that waited for it ends.
notifyManager.setScheduler(queueMicrotask);

// An answer goes with the last screen that shows it, even one that is still on its way: it may be void by the next.
const cache = queries.getQueryCache();
cache.subscribe(({ type, query }) => {
  if (type === 'observerRemoved' && query.getObserversCount() === 0) cache.remove(query);
});
currentSession.subscribe(() => queries.clear());

/** What the server says depends on who asks. */
export const ownKey = (key: QueryKey): QueryKey => [currentSession.get()?.signer.pubkey, ...key];
