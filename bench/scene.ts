import { listEvent } from '../test/support/events.ts';
import { type Key, newKeys, now } from '../test/support/keys.ts';
import type { Env } from '../test/support/process.ts';
import { startStack } from '../test/support/stack.ts';
import { until } from '../test/support/wait.ts';

export interface Size {
  members: number;
  rooms: number;
  /** The operator has the community's key, and takes its list over. */
  hosted?: boolean;
}

/** Nothing listens at CAPTIONS_URL, and nothing asks it until a moderator turns captions on. */
const FEATURES = { RELAY: 'on', RECORDING: 'on', CAPTIONS_URL: 'http://127.0.0.1:1/v1' };

/** The operator as it is deployed: default limits and logging, behind a proxy on loopback, with its rooms in LiveKit. */
export async function startScene(size: Size, env: Env = {}) {
  const defaults = { RATE_LIMIT_KEY: undefined, RATE_LIMIT_IP: undefined, TRUST_PROXY: 'loopback' };
  const stack = await startStack({ start: false, env: { ...defaults, ...FEATURES, ...env } });
  if (size.hosted) stack.operator.env.COMMUNITY_SECRET_KEY = stack.community.key.nsec;
  const members = [stack.alice, ...newKeys(size.members - 1)];
  const others = members
    .slice(1, size.rooms)
    .map((author, index) => stack.community.draftRoom(author, { createdAt: now() - index }));
  stack.relay.add(listEvent(stack.community.key, members), ...others.map(({ event }) => event));
  await stack.operator.start();
  await until(
    'every room to be in LiveKit',
    async () => (await stack.operator.metric('usher_rooms')) === size.rooms,
    180_000,
  );
  return { stack, members: members as Key[], rooms: [stack.room, ...others] };
}

export type Scene = Awaited<ReturnType<typeof startScene>>;
