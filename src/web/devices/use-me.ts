import type { Session } from '../session.ts';
import { usePolling } from '../ui/use-read.ts';

/** The signed-in person with their devices, kept fresh. */
export function useMe({ api }: Session, intervalMs = 30_000) {
  const read = () => api.me();
  return usePolling(['me-with-devices'], read, () => intervalMs);
}
