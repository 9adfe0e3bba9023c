import { once } from 'node:events';
import { WebSocket } from 'ws';
import { roomName } from '../src/sfu/names.ts';
import { listEvent } from '../test/support/events.ts';
import { authEvent, authHeader } from '../test/support/http.ts';
import type { Key } from '../test/support/keys.ts';
import { createOperator, type Operator } from '../test/support/operator.ts';
import { openSignal } from '../test/support/signal.ts';
import { sleep } from '../test/support/wait.ts';
import { spread } from './proc.ts';
import type { Scene } from './scene.ts';

const SAMPLES = 21;
const PAUSE_MS = 200;

export async function sample(measure: (index: number) => Promise<number>, count = SAMPLES) {
  const times = [];
  for (let index = 0; index < count; index++) {
    await sleep(PAUSE_MS);
    times.push(await measure(index));
  }
  return spread(times);
}

/** Asks without a pause, so that the time is good to one round trip. */
async function timeUntil(startedAt: number, isSo: () => Promise<unknown>, pauseMs = 0) {
  while (!(await isSo().catch(() => false))) {
    if (performance.now() - startedAt > 30_000) throw new Error('It did not happen within 30 s');
    if (pauseMs) await sleep(pauseMs);
  }
  return performance.now() - startedAt;
}

/** Resolves with the time at which the relay's OK arrived. */
async function publishTimed(url: string, event: object) {
  const socket = new WebSocket(url);
  await once(socket, 'open');
  socket.send(JSON.stringify(['EVENT', event]));
  await once(socket, 'message');
  const okAt = performance.now();
  socket.terminate();
  return okAt;
}

const askGate = async (operator: Operator, token: string) =>
  (await operator.request(`/gate?access_token=${token}`)).status;

/** Through the gate, as the proxy has it. */
async function enter(stack: Scene['stack'], member: Key) {
  const admission = await stack.admit(member);
  const status = await askGate(stack.operator, admission.token);
  if (status >= 300) throw new Error(`The gate answered ${status}`);
  return openSignal(admission);
}

export function measureRoomCreation({ stack, members }: Scene) {
  return sample(async (index) => {
    const { event, address } = stack.community.draftRoom(members[index]);
    const okAt = await publishTimed(stack.relay.url, event);
    return timeUntil(okAt, async () => (await stack.livekit.api.listRooms([roomName('usher-', address)])).length, 1);
  });
}

/** Each sample publishes the whole list, less one more member, who is in a call. */
export function measureRemoval({ stack, members }: Scene) {
  const remaining = [...members];
  return sample(async () => {
    const session = await enter(stack, remaining.pop());
    await sleep(PAUSE_MS);
    const okAt = await publishTimed(stack.relay.url, listEvent(stack.community.key, remaining));
    await session.waitForDisconnect();
    return session.disconnectedAt - okAt;
  });
}

/** From the admin's request, already signed, to the disconnect of the hosted community's member. */
export function measureAdminRemoval({ stack, members }: Scene) {
  const remaining = [...members];
  return sample(async () => {
    const member = remaining.pop();
    const session = await enter(stack, member);
    const path = `/members/${member.pubkey}`;
    const authorization = authHeader(authEvent(stack.community.key, 'DELETE', stack.operator.url + path));
    await sleep(PAUSE_MS);
    const sentAt = performance.now();
    await stack.operator.request(path, { method: 'DELETE', headers: { authorization } });
    await session.waitForDisconnect();
    return session.disconnectedAt - sentAt;
  });
}

/** After kill -9, with the relay down, so that everything comes from the disk. */
export async function measureStart({ stack: { operator, relay } }: Scene) {
  await relay.stop();
  return sample(async () => {
    await operator.kill();
    const [time] = await Promise.all([
      timeUntil(performance.now(), async () => (await operator.request('/ready')).status === 200, 10),
      operator.start(),
    ]);
    return time;
  }, 5);
}

/** From sending a ban to one replica until another's gate refuses the banned key's token. */
export async function measureBanSpread({ stack, members }: Scene) {
  const { LISTEN_ADDR: _, ...shared } = stack.operator.env;
  const other = await (await (await createOperator(shared)).start()).waitUntilReady();
  return sample(async (index) => {
    const target = members.at(-1 - index);
    const answer = await stack.admit(target);
    const sentAt = performance.now();
    await stack.operator.signed(stack.alice, 'POST', '/moderate', {
      room: stack.room.address,
      action: 'ban',
      target: target.pubkey,
    });
    return timeUntil(sentAt, async () => (await askGate(other, answer.token)) === 403);
  }).finally(() => other.kill());
}
