// @module-tag long
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { authEvent, authHeader, outcome, sha256 } from '../support/http.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { ownStack } from '../support/use-stack.ts';

function stateFile({ operator }) {
  return join(
    operator.dataDir,
    readdirSync(operator.dataDir).find((name) => /\.(db|sqlite)$/.test(name)),
  );
}

function withDatabase(stack, use) {
  const database = new Database(stateFile(stack));
  try {
    return use(database);
  } finally {
    database.close();
  }
}

/** Bob is removed, one room is deleted by address, one by id, and one is closed. Returns the events from before. */
async function makeHistory(stack) {
  const oldList = await stack.community.setMembers([stack.alice, stack.bob, stack.carol]);
  const rooms = [];
  for (let count = 0; count < 3; count++) rooms.push(await stack.community.addRoom(stack.alice));
  const oldEvents = [oldList, ...rooms.map(({ event }) => event)];
  for (const room of rooms) await stack.admit(stack.bob, room);

  await stack.community.setMembers([stack.alice, stack.carol]);
  await rooms[0].delete({ by: ['a'] });
  await rooms[1].delete({ by: ['e'] });
  await rooms[2].update({ status: 'closed' });
  const answers = () =>
    Promise.all([
      ...[stack.carol, stack.bob, stack.stranger].map((key) => stack.outcome(key)),
      ...rooms.map((room) => stack.outcome(stack.carol, room)),
    ]);
  await expect.poll(answers).toEqual(ANSWERS);
  return { oldEvents, rooms, answers };
}

const ANSWERS = [
  '200',
  '403 not_a_member',
  '403 not_a_member',
  '404 room_not_found',
  '404 room_not_found',
  '403 room_not_open',
];

describeWith(['livekit'], 'state', () => {
  test.each([
    ['an allow-list', 1],
    ['no allow-list', 0],
  ])('after kill -9, with %s and every relay down, it is ready and gives the same answers', async (_, allowList) => {
    const stack = await ownStack({ allowList });
    const { answers } = await makeHistory(stack);
    await stack.operator.kill();
    await stack.relay.stop();

    await stack.operator.start();
    await stack.operator.waitUntilReady();
    expect(await answers()).toEqual(ANSWERS);
  });

  test('a relay that serves an old list and deleted rooms brings none of them back', async () => {
    const stack = await ownStack();
    const { oldEvents, rooms, answers } = await makeHistory(stack);
    await stack.operator.kill();
    stack.relay.store.remove(({ kind, id }) => kind !== 10222 && id !== stack.room.event.id);
    stack.relay.addQuietly(...oldEvents);

    await stack.operator.start();
    await caughtUp(stack);
    stack.relay.add(...oldEvents);
    for (const event of oldEvents) stack.relay.push(event);
    await caughtUp(stack);
    expect(await answers()).toEqual(ANSWERS);
    for (const { address } of rooms) expect(await stack.livekit.findRoom(address)).toBeUndefined();
  });

  test('a header used before a restart does not work after it', async () => {
    const stack = await ownStack();
    const body = JSON.stringify(stack.room.request);
    const headers = { authorization: authHeader(authEvent(stack.bob, 'POST', `${stack.operator.url}/token`, body)) };
    expect(outcome(await stack.operator.token(stack.bob, body, { headers }))).toBe('200');
    await stack.operator.restart();
    expect(outcome(await stack.operator.token(stack.bob, body, { headers }))).toBe('401 auth_replayed');
  });

  test('a community taken off the allow-list is not served from what was kept', async () => {
    const stack = await ownStack({ allowList: 2 });
    await stack.operator.stop();
    stack.operator.env.AUTHORIZED_COMMUNITIES = stack.spareKeys[0].pubkey;
    await stack.operator.start();
    expect(await stack.outcome(stack.bob)).toBe('403 community_not_served');
    await stack.livekit.waitForNoRoom(stack.room.address);
  });

  test('the event of an expired room is pruned', async () => {
    const stack = await ownStack({ env: { REAPER_INTERVAL: '1' } });
    const { event, address } = await stack.community.addRoom(stack.alice, { expiration: now() + 15 });
    const everyRow = (database) =>
      database
        .prepare("select name from sqlite_schema where type = 'table'")
        .all()
        .flatMap(({ name }) => database.prepare(`select * from ${name}`).all());
    const isKept = () => JSON.stringify(withDatabase(stack, everyRow)).includes(event.sig);
    await stack.livekit.waitForRoom(address);
    await expect.poll(isKept).toBe(true);
    await expect.poll(isKept, { timeout: 40_000 }).toBe(false);
  });

  const rewrite = (change) => (stack) => writeFileSync(stateFile(stack), change(readFileSync(stateFile(stack))));

  test.each([
    ['is not a database', /damaged/, rewrite(() => 'Not SQLite at all. '.repeat(500))],
    ['is cut short', /damaged/, rewrite((bytes) => bytes.subarray(0, 5000))],
    ['has pages overwritten', /damaged/, rewrite((bytes) => bytes.fill(0xa5, 4096))],
    [
      'comes from a newer version',
      /newer/,
      (stack) => withDatabase(stack, (db) => db.exec('pragma user_version = 999; pragma wal_checkpoint(truncate)')),
    ],
  ])('a file that %s stops start-up with a message, and is left untouched', async (_, cause, damage) => {
    const stack = await ownStack();
    await stack.operator.stop();
    damage(stack);
    const before = sha256(readFileSync(stateFile(stack)));

    const { code, output } = await usher(['serve'], { env: stack.operator.env, timeoutMs: 20_000 });
    expect(code).toBe(1);
    expect(output).toMatch(cause);
    expect(output).toContain(stateFile(stack));
    expect(output).not.toMatch(/^\s+at /m);
    expect(sha256(readFileSync(stateFile(stack)))).toBe(before);
  });
});
