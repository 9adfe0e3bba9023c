import { type Query, type QueryKey, type UseQueryOptions, useQuery } from '@tanstack/react-query';
import { isPassing } from '../../protocol/client-error.ts';
import { ownKey, queries } from '../queries.ts';
import { useWhenBack } from './use-outage.ts';

type Read<Value> = (signal: AbortSignal) => Promise<Value | undefined>;
type Options<Value> = Omit<UseQueryOptions<Value | null>, 'queryKey' | 'queryFn'>;

/** The last answer to `read`, and its failure since, if any. `key` names all that `read` depends on. */
export function useRead<Value>(key: QueryKey, read: Read<Value>, options?: Options<Value>) {
  const queryKey = ownKey(key);
  const queryFn = async ({ signal }: { signal: AbortSignal }) => (await read(signal)) ?? null;
  // With no data at all, Query hides a failure while it asks again, and lets a slow first read stand for a later one.
  const query = useQuery({ ...options, queryKey, queryFn, initialData: null }, queries);
  const refresh = async () => void (await query.refetch());
  return { value: query.data ?? undefined, error: query.error ?? undefined, refresh, query, queryKey };
}

/**
 * Reads at once, and again while the tab is in view: a read that falls due while it is hidden waits for its return. It
 * stops after a refusal, the signer's included, until `refresh` is called. After an outage it reads as soon as the
 * server is back.
 */
export function usePolling<Value>(key: QueryKey, read: Read<Value>, intervalMs: (value?: Value) => number) {
  const refetchInterval = ({ state }: Query<Value | null>) =>
    (state.error === null || isPassing(state.error)) && intervalMs(state.data ?? undefined);
  function isDue(query: Query<Value | null>): boolean {
    const ms = refetchInterval(query);
    return ms !== false && Date.now() >= Math.max(query.state.dataUpdatedAt, query.state.errorUpdatedAt) + ms;
  }
  const polled = useRead(key, read, { refetchInterval, refetchOnWindowFocus: isDue });
  useWhenBack(polled.error, polled.refresh);
  return polled;
}
