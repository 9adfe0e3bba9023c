import { once } from 'node:events';
import { expect, test } from 'vitest';
import { Limits } from '../../src/community/relay/limits.ts';
import { signVersion } from '../support/events.ts';
import { newKey, newKeys, now } from '../support/keys.ts';
import { until } from '../support/wait.ts';
import { startLocalRelay } from './local-relay.ts';

const DEFINITIONS = { kinds: [10222] };
const HEAVY_FILTER = { ...DEFINITIONS, ids: Array.from({ length: 999 }, (_, index) => index.toString(36)) };
const NOTHING_HELD = { members: 0, strangers: 0 };

const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));
const isOpen = ({ socket }) => socket.readyState === socket.OPEN;
const closing = (client) => until('the connection to close', () => client.socket.readyState === client.socket.CLOSED);

async function startWithMembers(env?) {
  const local = await startLocalRelay(env);
  local.scene.define().list([local.scene.author, local.scene.member]);
  return local;
}

test('deep frames are refused unparsed, and whoever keeps sending them is dropped', async () => {
  const { from, drops } = await startWithMembers();
  const client = await from('flood');
  const deep = `["REQ","deep",${'['.repeat(65_000)}${']'.repeat(65_000)}]`;
  client.socket.send(deep);
  await client.flush();
  expect(client.frames).toContainEqual([
    'CLOSED',
    'deep',
    'invalid: a message may have 4000 arrays, objects and fields',
  ]);
  for (let count = 0; count < 4; count++) client.socket.send(deep);
  await closing(client);
  expect(drops).toEqual(['junk']);
});

test('past its messages for the minute a client is told what was refused, and is dropped if it goes on', async () => {
  const { from, drops, scene } = await startWithMembers();
  const client = await from('flood');
  const { id } = await client.subscribe(DEFINITIONS);
  for (let count = 1; count < Limits.messagesPerMinute; count++) client.send('CLOSE', 'none');
  client.send('CLOSE', id);
  expect(await client.publish(scene.member.sign({ kind: 0 }))).toMatch(/^refused rate-limited: /);
  scene.define();
  expect((await client.subscribe(DEFINITIONS)).closed).toMatch(/^rate-limited: /);
  expect(client.frames.filter(([type]) => type === 'EVENT')).toHaveLength(1);
  expect(await (await from('flood')).read(DEFINITIONS)).toHaveLength(1);
  for (let count = 0; count < 200; count++) client.send('CLOSE', 'none');
  await closing(client);
  expect(drops).toEqual(['junk']);
});

test("strangers' filters stay within their share of memory, at the cost of the address that holds most", async () => {
  const { from, relay, drops, scene } = await startWithMembers();
  const [member, visitor] = [await from('flood', scene.member), await from('elsewhere')];
  const kept = [await member.subscribe(HEAVY_FILTER), await visitor.subscribe(HEAVY_FILTER)];
  const flood = await Promise.all(times(5, () => from('flood')));
  for (const client of flood) for (let count = 0; count < 20; count++) client.send('REQ', `s${count}`, HEAVY_FILTER);
  const isServed = (client) => client.frames.some(([type, id]) => type === 'EOSE' && id === 's19');
  await until('the flood to end', () => flood.every((client) => isServed(client) || !isOpen(client)), 60_000);

  expect(relay.heldBytes.strangers).toBeLessThanOrEqual(Limits.heldBytes.strangers);
  expect(new Set(drops)).toEqual(new Set(['memory']));
  await Promise.all([member.flush(), visitor.flush()]);
  expect(kept.map(({ closed }) => closed)).toEqual([undefined, undefined]);
  for (const { socket } of [...flood, member, visitor]) socket.terminate();
  await expect.poll(() => relay.heldBytes).toEqual(NOTHING_HELD);
});

test('frames that never end count as memory, and pings between their parts do not hide them', async () => {
  const { from, relay, drops } = await startWithMembers();
  const flood = await Promise.all(times(60, () => from('flood')));
  for (const { socket } of flood) socket.send('x'.repeat(Limits.frameBytes - 1), { fin: false }, () => socket.ping());
  await until('some to be dropped', () => drops.length >= 12);
  expect(new Set(drops)).toEqual(new Set(['memory']));
  for (const { socket } of flood) socket.terminate();
  await expect.poll(() => relay.heldBytes).toEqual(NOTHING_HELD);
});

test('a quiet connection holds no more for its pings, and a frame may come in parts', async () => {
  const { from, relay } = await startWithMembers();
  const { socket, frames } = await from('quiet');
  const ping = () => Promise.all([once(socket, 'pong'), socket.ping()]);
  for (const part of ['["REQ",', '"parts",', JSON.stringify(DEFINITIONS)]) socket.send(part, { fin: false });
  socket.send(']');
  await until('the answer', () => frames.some(([type, id]) => type === 'EOSE' && id === 'parts'));
  await ping();
  const before = relay.heldBytes.strangers;
  for (let count = 0; count < 20; count++) await ping();
  expect(relay.heldBytes.strangers).toBe(before);
});

test('a client that does not read is dropped, with all that waited for it, and other readers lose nothing', async () => {
  const { from, relay, drops, scene } = await startWithMembers();
  const [deaf, reader] = [await from('one', scene.author), await from('other', scene.member)];
  for (let count = 0; count < Limits.subscriptions; count++) await deaf.subscribe({ kinds: [30312] });
  const heard = await reader.subscribe({ kinds: [30312] });
  deaf.socket.pause();
  let sent = 0;
  while (drops.length === 0) {
    scene.addRoom({ tags: [['summary', 'x'.repeat(100_000)]] });
    sent++;
    await reader.flush();
  }
  expect(drops).toEqual(['unread']);
  expect(heard.events).toHaveLength(sent);
  reader.socket.terminate();
  await expect.poll(() => relay.heldBytes).toEqual(NOTHING_HELD);
});

test('an event that is sent just before a polite close is taken', async () => {
  const { from, scene } = await startWithMembers();
  const [sender, reader] = [await from('one'), await from('other', scene.author)];
  const profile = signVersion(scene.member, 0, []);
  sender.send('EVENT', profile);
  sender.socket.close();
  await closing(sender);
  expect(await reader.read({ kinds: [0] })).toMatchObject([{ id: profile.id }]);
});

test('a removed member, and any new key in an open community, counts as a stranger', async () => {
  const { from, relay, scene } = await startWithMembers();
  await (await from('home', scene.member)).subscribe(HEAVY_FILTER);
  expect(relay.heldBytes).toEqual({ members: expect.toSatisfy((bytes) => bytes > 50_000), strangers: 0 });
  scene.list([scene.author]);
  await expect.poll(() => relay.heldBytes.members).toBe(0);

  const open = await startLocalRelay((community) => ({ OPEN_COMMUNITIES: community }));
  open.scene.define({ lists: [] });
  const client = await open.from('home', newKey());
  expect(await client.read({ kinds: [30312] })).toEqual([]);
  expect(open.relay.heldBytes.members).toBe(0);
});

test("strangers at a member's address take none of their places or messages", async () => {
  const { from, drops, scene } = await startWithMembers();
  const member = await from('school', scene.member);
  const flood = [];
  for (let count = 0; count < Limits.connectionsPerAddress; count++) flood.push(await from('school'));
  const latecomer = await from('school', scene.author);
  expect(await latecomer.read({ kinds: [30000] })).toHaveLength(1);
  await member.flush();
  await Promise.all(flood.slice(0, 2).map(closing));
  expect(drops).toEqual(['place', 'place']);
});

test('stored profiles count by their memory, and those who have left give theirs up when space is short', async () => {
  const { from, relay, scene } = await startLocalRelay();
  const [early, late, ...leavers] = newKeys(602);
  scene.define().list([early, late, ...leavers]);
  // An empty tag takes far more memory than its three bytes.
  const bulky = { kind: 0, tags: times(1000, () => []), content: '', sig: '', created_at: now() };
  for (const { pubkey } of leavers) {
    scene.record('profile', '', { createdAt: now(), event: { ...bulky, pubkey, id: pubkey } }, pubkey);
  }
  const client = await from('home', early);
  expect(await client.publish(signVersion(late, 0, []))).toMatch(/^refused blocked: a limit/);
  scene.list([early, late]);
  relay.tidy();
  expect(await client.publish(signVersion(late, 0, []))).toBe('ok');
  expect(await client.read({ kinds: [0] })).toHaveLength(1);
});

test('a verb that is not served gets the refusal of its own NIP', async () => {
  const client = await (await startWithMembers()).from('home');
  client.send('NEG-OPEN', 'sync', DEFINITIONS, '6100');
  client.send('NEG-MSG', 'sync', '6100');
  client.send('NEG-CLOSE', 'sync');
  client.send('COUNT', 'count', DEFINITIONS);
  client.send('PLEASE', 'other');
  await client.flush();
  expect(client.frames.slice(1, -1)).toEqual([
    ['NEG-ERR', 'sync', 'blocked: this relay does not serve negentropy (NIP-77), use REQ'],
    ['NEG-ERR', 'sync', 'blocked: this relay does not serve negentropy (NIP-77), use REQ'],
    ['CLOSED', 'count', 'blocked: this relay does not serve counting (NIP-45), use REQ'],
    ['NOTICE', 'invalid: this relay knows EVENT, REQ, CLOSE and AUTH'],
  ]);
});
