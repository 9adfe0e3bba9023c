// To show that something does not happen, a test waits here for proof that the operator had its chance.
import { randomUUID } from 'node:crypto';
import type { AnyRelay } from './community.ts';
import type { Stack } from './stack.ts';
import { sleep, until } from './wait.ts';

/** Resolves when events published after this call have been acted on, and so all those before it. */
export async function caughtUp({ community, livekit }: Stack<AnyRelay>) {
  const marker = await community.addRoom(community.key);
  await livekit.waitForRoom(marker.address);
  await marker.update({ status: 'closed' });
  await livekit.waitForNoRoom(marker.address);
}

/** Resolves when the reaper has removed this many stale rooms, each planted after the last was gone. */
export async function reaperPasses({ livekit }: Stack<AnyRelay>, count: number) {
  for (let pass = 0; pass < count; pass++) {
    const { name } = await livekit.api.createRoom({ name: `usher-${randomUUID()}` });
    await until('a reaper pass', async () => (await livekit.api.listRooms([name])).length === 0);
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
