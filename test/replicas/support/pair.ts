import { afterAll, afterEach, beforeAll, onTestFinished } from 'vitest';
import { createOperator } from '../../support/operator.ts';
import type { Env } from '../../support/process.ts';
import { startRedis } from '../../support/redis.ts';
import { startMemoryRelay } from '../../support/relay/relay.ts';
import { type Stack, type StackOptions, startStack } from '../../support/stack.ts';
import { until } from '../../support/wait.ts';
import { startLink } from './link.ts';

interface PairOptions extends Pick<StackOptions<never>, 'env' | 'webhook'> {
  persist?: boolean;
  /** B hears a relay of its own, which starts empty. */
  separateRelays?: boolean;
}

/** The same people, community and LiveKit, with requests going to a new operator that is not yet started. */
export async function replicaOf(stack: Stack, env: Env = {}): Promise<Stack> {
  const { LISTEN_ADDR: _address, DATA_DIR: _folder, ...shared } = stack.operator.env;
  return Object.create(stack, { operator: { value: await createOperator({ ...shared, ...env }) } });
}

/** Two operators on one Redis. LiveKit's webhooks go to A, and B reaches Redis over `link`. */
async function startPair({ persist, separateRelays, env, webhook }: PairOptions) {
  const redis = await startRedis({ persist });
  const link = await startLink(redis.port);
  const a = await startStack({ webhook, env: { REDIS_URL: redis.url, ...env } });
  const relayOfB = separateRelays ? await startMemoryRelay() : a.relay;
  const b = await replicaOf(a, { REDIS_URL: link.url, NOSTR_RELAYS: relayOfB.url });
  await b.operator.start();
  await b.operator.waitUntilReady();
  const stop = async () => {
    await b.operator.kill();
    await Promise.all([a.stop(), relayOfB.stop(), redis.kill(), link.stop()]);
  };
  return { a, b, redis, link, relayOfB, stop };
}

export type Pair = Awaited<ReturnType<typeof startPair>>;

/** One pair for the enclosing suite. */
export function usePair(options: PairOptions = {}) {
  const pair = {} as Pair;
  beforeAll(async () => {
    Object.assign(pair, await startPair(options));
  });
  afterEach(() => pair.a?.hangUp());
  afterAll(() => pair.stop?.());
  return pair;
}

export async function ownPair(options: PairOptions = {}) {
  const pair = await startPair(options);
  onTestFinished(pair.stop);
  return pair;
}

/** Resolves when each operator has begun this many more sweeps, each of which reads the definition again. */
export async function sweeps({ a, relayOfB }: Pair, count: number) {
  const relays = [...new Set([a.relay, relayOfB])];
  const before = relays.map(({ requests }) => requests.length);
  await until(
    `${count} sweeps`,
    () =>
      relays.every(({ requests, clients }, index) => {
        const reads = requests
          .slice(before[index])
          .filter(({ filters }) => filters.length === 1 && filters[0]?.kinds?.join() === '10222' && !filters[0].until);
        const watchers = new Set([...clients].filter(({ subscriptions }) => subscriptions.size > 0));
        return [...watchers].every((watcher) => reads.filter(({ client }) => client === watcher).length > count);
      }),
    60_000,
  );
}
