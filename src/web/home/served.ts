import type { UsherClient } from '../../protocol/client.ts';
import { hasCode } from '../../protocol/client-error.ts';
import { sleep } from '../../protocol/time.ts';
import type { RoomDetail, RoomList } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { newestEvent } from '../nostr/relays.ts';
import { ProblemError } from '../problems.ts';

const WAITS_MS = [200, 500, 1000, 2000, 4000, 8000];

/** Where a community's rooms are published, from the list that was asked for it. */
export const relaysIn = ({ communities }: RoomList) => communities[0]?.relays ?? config.relays;

async function unlessGone<Answer>(request: Promise<Answer>): Promise<Answer | undefined> {
  try {
    return await request;
  } catch (error) {
    if (hasCode(error, 'room_not_found')) return undefined;
    throw error;
  }
}

/** Undefined if the server says that there is no such room. */
export const findRoom = (api: UsherClient, address: string) => unlessGone(api.room(address));

/** The version to build on. In the hosted community only the server knows which devices' versions count. */
export async function currentEvent(api: UsherClient, relays: string[], { room, community }: RoomDetail) {
  if (!community || community !== config.community) return newestEvent(relays, room);
  return unlessGone(api.roomEvent(room).then(({ event }) => event));
}

/** The server learns of a change from the relays, a moment after they take it. `look` gives undefined until then. */
export async function untilServed<Proof>(look: () => Promise<Proof | undefined>): Promise<Proof> {
  for (const wait of WAITS_MS) {
    await sleep(wait);
    const proof = await look();
    if (proof !== undefined) return proof;
  }
  throw new ProblemError({
    title: t('The server has not seen the change yet'),
    advice: t('The relays took it, so it should show soon. If it does not, try again.'),
  });
}
