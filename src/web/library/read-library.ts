import type { UsherClient } from '../../protocol/client.ts';
import { isRefusal } from '../../protocol/client-error.ts';
import type { Call, Recording } from '../../protocol/types.ts';

const SOON_MS = 5000;
const AT_REST_MS = 20_000;

export interface Listing {
  recordings: Recording[];
  title?: string;
  community?: string | null;
  calls?: Call[];
}

/** Recordings outlive their room, and its calls are for moderators alone. */
function unlessRefused<Answer>(request: Promise<Answer>): Promise<Answer | undefined> {
  return request.catch((error) => (isRefusal(error) ? undefined : Promise.reject(error)));
}

async function readRoom(api: UsherClient, room: string) {
  const details = await unlessRefused(api.room(room));
  return {
    title: details?.title,
    community: details?.community,
    asksForCalls: !details || details.lobby !== undefined,
  };
}

/**
 * What to poll, and how often. The room is read once, and its calls until they are refused. A player needs only the
 * recordings, for a fresh URL and to learn of a deletion or a removal.
 */
export function libraryReader(api: UsherClient, room: string | undefined, isPlayer: boolean) {
  let known: Awaited<ReturnType<typeof readRoom>> | undefined;

  async function read(): Promise<Listing> {
    const { recordings } = await api.recordings(room);
    if (!room || isPlayer) return { recordings };
    known ??= await readRoom(api, room);
    const history = known.asksForCalls ? await unlessRefused(api.calls(room)) : undefined;
    known.asksForCalls = history !== undefined;
    return { recordings, title: known.title, community: known.community, calls: history?.calls };
  }

  function intervalMs(listing?: Listing): number {
    if (!listing) return SOON_MS;
    return !isPlayer && listing.recordings.some(({ status }) => status === 'recording') ? SOON_MS : AT_REST_MS;
  }

  return { read, intervalMs };
}
