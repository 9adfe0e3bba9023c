import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis as RedisClient } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { replaceState } from '../../src/state/backup.ts';
import { writeBackup } from '../../src/state/backup-file.ts';
import { databasePath, readState } from '../../src/state/open.ts';
import { useHosting } from '../community/support.ts';
import { allInFile } from '../support/backups.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { ROOT, shipped, USHER } from '../support/paths.ts';
import { run as runCommand } from '../support/process.ts';
import { startRedis } from '../support/redis.ts';
import { tempDir } from '../support/temp.ts';

const FORMAT_1 = join(ROOT, 'test/format-1/fixtures/usher.db');

/** More than a page, and more than a batch. */
const DOCUMENTS = Array.from({ length: 450 }, (_, id) => ({
  key: JSON.stringify(['document', 'call', 'room', String(id).padStart(10, '0')]),
  rank: '1',
  value: JSON.stringify('x'.repeat(1000)),
}));

const sorted = (records) => records.toSorted((one, other) => (one.key < other.key ? -1 : 1));
const keptBy = ({ stdout }) => /kept as (\S+)\. /.exec(stdout)[1];

async function newStore(kind) {
  const redis = kind === 'redis' ? await startRedis() : undefined;
  onTestFinished(() => redis?.kill());
  const env = { DATA_DIR: tempDir('data'), REDIS_URL: redis?.url };
  const cwd = tempDir();
  return {
    env,
    redis,
    path: (name) => join(cwd, name),
    run: (...args) => usher(args, { env, cwd }),
    async records() {
      const records = [];
      await readState({ dataDir: env.DATA_DIR, redisUrl: env.REDIS_URL }, (record) => records.push(record));
      return sorted(records);
    },
  };
}

describeWith(['livekit', 'redis-server'], 'usher backup and restore', () => {
  const site = useHosting();

  describe.each(['sqlite', 'redis'])('on %s', (kind) => {
    test('copy a busy operator, wait for it to stop, and can be undone', { timeout: 180_000 }, async () => {
      const store = await newStore(kind);
      const hosted = await (await site.own(store.env)).start();
      const adminLink = await hosted.as().memberInvite({ admin: true });
      const added = [(await hosted.add()).pubkey];
      let isCopying = true;
      const saving = store.run('backup', 'copy').finally(() => (isCopying = false));
      while (isCopying && added.length < 50) added.push((await hosted.add()).pubkey);
      const saved = await saving;
      expect(saved).toMatchObject({ code: 0, stdout: expect.stringContaining('does not hold .env') });
      expect(statSync(store.path('copy')).mode & 0o777).toBe(0o600);
      added.push((await hosted.add()).pubkey);

      const refused = await store.run('restore', 'copy');
      expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('An operator is running') });
      // A crash leaves the latest changes in the write-ahead log.
      await hosted.operator.kill();
      const restored = await store.run('restore', 'copy');
      expect(restored.code, restored.output).toBe(0);
      expect(restored.stderr).toMatch(/^ {2}\d+ joins?$.*Every admin link is void/ms);
      await hosted.start();
      const joining = await hosted.operator.signed(newKey(), 'POST', '/members/join', { code: adminLink.code });
      expect(joining.body).toMatchObject({ error: 'invite_invalid', message: expect.stringContaining('revoked') });
      const members = await hosted.memberKeys();
      expect(members).toEqual(added.slice(0, members.length).sort());
      expect([members.includes(added[0]), members.includes(added.at(-1))]).toEqual([true, false]);

      await hosted.operator.stop();
      expect((await store.run('restore', keptBy(restored))).code).toBe(0);
      await hosted.start();
      expect(await hosted.memberKeys()).toEqual(added.sort());
    });

    test('carry documents, which a restore that fails half way leaves as they were', async () => {
      const store = await newStore(kind);
      await writeBackup(store.path('given'), DOCUMENTS);
      expect((await store.run('restore', 'given')).stdout).toContain('Restored 450 records');
      function* failing() {
        yield* DOCUMENTS.map((document) => ({ ...document, value: '0' }));
        throw new Error('cut short');
      }
      const location = { dataDir: store.env.DATA_DIR, redisUrl: store.env.REDIS_URL };
      await expect(replaceState(location, failing())).rejects.toThrow();
      expect((await store.run('backup', 'copy')).stdout).toContain('Wrote 450 records');
      expect(sorted(allInFile(store.path('copy')))).toEqual(DOCUMENTS);
      expect(readFileSync(store.path('copy')).readUInt32BE(60)).toBe(2);
    });

    test('carry every record that format 1 wrote', async () => {
      const store = await newStore(kind);
      const released = sorted(allInFile(FORMAT_1));
      expect(await store.run('backup', 'copy')).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('REDIS_URL'),
      });
      expect((await store.run('restore', FORMAT_1)).code).toBe(0);
      expect(await store.records()).toEqual(released);
      expect((await store.run('backup', 'copy')).code).toBe(0);
      expect(sorted(allInFile(store.path('copy')))).toEqual(released);
    });
  });

  test('a damaged record in Redis stops a backup, and a restore keeps it', { tags: 'long' }, async () => {
    const store = await newStore('redis');
    await store.run('restore', FORMAT_1);
    const client = new RedisClient(store.redis.port, '127.0.0.1');
    await client.hset('usher:records', 'field', '{"key": cut sh').finally(() => client.disconnect());
    expect(await store.run('backup', 'copy')).toMatchObject({ code: 1, stderr: expect.stringContaining('damaged') });
    const kept = keptBy(await store.run('restore', FORMAT_1));
    expect(JSON.parse(readFileSync(join(kept, '../damaged.json'), 'utf8'))).toEqual(['{"key": cut sh']);
    expect(await store.records()).toEqual(sorted(allInFile(FORMAT_1)));
  });
});

test('a damaged database is replaced, and kept byte for byte', { tags: 'long' }, async () => {
  const store = await newStore('sqlite');
  writeFileSync(databasePath(store.env.DATA_DIR), 'damaged');
  expect(readFileSync(keptBy(await store.run('restore', FORMAT_1)), 'utf8')).toBe('damaged');
  expect(await store.records()).toEqual(sorted(allInFile(FORMAT_1)));
});

test.each([
  ['empty', () => '', 'copy is empty'],
  ['text', () => 'DOMAIN=calls.example\n', 'copy is damaged (not an SQLite file)'],
  ['cut short', (bytes) => bytes.subarray(0, bytes.length / 2), 'copy is damaged'],
  ['altered', (bytes) => Buffer.from(bytes.toString('latin1').replaceAll('Grace', 'Grade'), 'latin1'), 'checksum'],
  ['from a newer Usher', (bytes) => bytes.fill(99, 63, 64), 'newer Usher'],
])('a file that is %s changes nothing', async (_, damage, cause) => {
  const store = await newStore('sqlite');
  writeFileSync(store.path('copy'), damage(readFileSync(FORMAT_1)));
  expect(await store.run('restore', 'copy')).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  expect(readdirSync(store.env.DATA_DIR)).toEqual([]);
});

test('a backup never replaces a file', { tags: 'long' }, async () => {
  const store = await newStore('sqlite');
  await store.run('restore', FORMAT_1);
  writeFileSync(store.path('copy'), 'mine');
  expect(await store.run('backup', 'copy')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already exists'),
  });
  expect(readFileSync(store.path('copy'), 'utf8')).toBe('mine');
});

test.runIf(existsSync('/dev/full'))('a backup that is sent to a full disk says so, with no stack trace', async () => {
  const { env } = await newStore('sqlite');
  await writeBackup(databasePath(env.DATA_DIR), DOCUMENTS);
  const args = ['-c', '"$0" "$1" backup - > /dev/full', process.execPath, USHER];
  expect(await runCommand({ command: '/bin/sh', args, env, cwd: tempDir() })).toMatchObject({
    code: 1,
    stderr: 'The copy failed: ENOSPC: no space left on device, write.\n',
  });
});

test("a Compose folder's backup and restore go through pipes to the container", async () => {
  const [cwd, bin, volume] = [tempDir(), tempDir('bin'), tempDir('data')];
  writeFileSync(join(cwd, '.env'), 'COMPOSE_FILE=docker-compose.prod.yml\n');
  const program = `"${process.execPath}" "${join(ROOT, JSON.parse(shipped('package.json')).bin.usher)}"`;
  const script = `#!/bin/sh\nshift 7; cd "${volume}"; DATA_DIR=. exec ${program} "$@"\n`;
  writeFileSync(join(bin, 'docker'), script, { mode: 0o700 });
  const run = (...args) => usher(args, { cwd, env: { PATH: `${bin}:/bin:/usr/bin` } });
  expect([(await run('backup', 'copy')).code, existsSync(join(cwd, 'copy'))]).toEqual([1, false]);
  await writeBackup(join(cwd, 'given'), DOCUMENTS);
  expect((await run('restore', 'given')).stdout).toContain('Restored 450 records');
  expect((await run('backup', 'copy')).code).toBe(0);
  expect(sorted(allInFile(join(cwd, 'copy')))).toEqual(DOCUMENTS);
});

test('a Compose folder with no Docker is not taken for the place of the state', { tags: 'long' }, async () => {
  const cwd = tempDir();
  writeFileSync(join(cwd, '.env'), 'COMPOSE_FILE=docker-compose.prod.yml\n');
  const result = await usher(['restore', FORMAT_1], { cwd, env: { PATH: tempDir('bin') } });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('give this command its DATA_DIR') });
  expect(existsSync(join(cwd, 'data'))).toBe(false);
});
