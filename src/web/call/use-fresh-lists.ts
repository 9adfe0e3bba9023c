import { useStore } from '../store.ts';
import { useRead } from '../ui/use-read.ts';
import { useCall } from './context.ts';

/** Nothing tells a moderator of another's bans, links and earlier answers. */
const READ_AGAIN_MS = 5000;

/** Reads a moderator's lists while they are shown, and when `cause` changes. It rests after a failure, so as not to pester. */
export function useFreshLists(enabled: boolean, cause?: number): void {
  const { moderation } = useCall();
  const refetchInterval = !useStore(moderation.hasReadFailed) && READ_AGAIN_MS;
  useRead(['moderation', cause], () => moderation.refresh(), { enabled, refetchInterval });
}
