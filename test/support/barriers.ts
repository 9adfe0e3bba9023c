// To show that something does not happen, a test waits here for proof that the operator had its chance.
import { randomUUID } from 'node:crypto';
import type { AnyRelay } from './community.ts';
import type { Stack } from './stack.ts';
import { sleep, until } from './wait.ts';

/** In seconds. Well within the time that `until` waits. */
const MAX_REAPER_INTERVAL = 5;

/** Resolves when events published after this call have been acted on, and so all those before it. */
export async function caughtUp({ community, livekit }: Stack<AnyRelay>) {
  const marker = await community.addRoom(community.key);
  await livekit.waitForRoom(marker.address);
  await marker.update({ status: 'closed' });
  await livekit.waitForNoRoom(marker.address);
}

/**
 * Resolves when `count` sweeps have begun, and the operator has since listed LiveKit's rooms and acted on the
 * list as many times. The reading of the relays, which each sweep also begins, may not have ended.
 */
export async function sweeps({ livekit, operator }: Stack<AnyRelay>, count: number) {
  const interval = Number(operator.env.REAPER_INTERVAL);
  if (!(interval <= MAX_REAPER_INTERVAL)) throw new Error(`Set REAPER_INTERVAL to ${MAX_REAPER_INTERVAL} or less`);
  // A new room causes a webhook, at which a stale one would go. So these start as another operator's.
  const names = Array.from({ length: count }, () => `usher-${randomUUID()}`);
  const metadata = JSON.stringify({ operator: 'https://other.example.com' });
  for (const name of names) await livekit.api.createRoom({ name, metadata });
  // A sweep falls due meanwhile, which makes up for the one listing, soon after a start, that is not a sweep's.
  await sleep(interval * 1000);
  for (const name of names) {
    // This causes no webhook: only a listing shows that the room is now stale.
    await livekit.api.updateRoomMetadata(name, '{}');
    await until('a sweep', async () => (await livekit.api.listRooms([name])).length === 0);
  }
}

/** Resolves when the relay has had no REQ for a second, and not because either side was stalled. */
export async function relayIsQuiet({ relay }: Stack) {
  const pingAll = () => Promise.all([...relay.clients].map((client) => client.ping()));
  const isQuiet = async () => {
    const before = relay.requests.length;
    await pingAll();
    await sleep(1000);
    await pingAll();
    return relay.requests.length === before;
  };
  await until('the relay to be left alone', isQuiet, 60_000);
}
