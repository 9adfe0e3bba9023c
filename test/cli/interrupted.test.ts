import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../src/config/load.ts';
import { replaceState } from '../../src/state/backup.ts';
import { writeBackup } from '../../src/state/backup-file.ts';
import { databasePath, openState } from '../../src/state/open.ts';
import { allInFile, snapshot } from '../support/backups.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { shipped } from '../support/paths.ts';
import { startRedis } from '../support/redis.ts';
import { tempDir } from '../support/temp.ts';

const EVERY_POINT = { tags: 'long', timeout: 280_000 };
const NO_REPLICA = { merge() {}, forget() {}, records: () => [], onSynced() {} };

const bans = (...ids) => ids.map((id) => ({ key: JSON.stringify(['ban', 'room', id]), rank: '1', value: 'true' }));
const [OLD, NEW] = [bans('in the file', 'in the log'), bans('restored')];
const sorted = (records) => records.toSorted((one, other) => (one.key < other.key ? -1 : 1));
const keptIn = (dataDir) =>
  readdirSync(dataDir).flatMap((name) => (name.startsWith('replaced-') ? databasePath(join(dataDir, name)) : []));

/** Runs a command that is killed at its `at`th change to a file. If it has fewer, it ends well. */
async function runUntil(args, at, { env, cwd }) {
  const NODE_OPTIONS = `--import=${new URL('killed-at.mjs', import.meta.url)}`;
  const { code, signal, output } = await usher(args, { cwd, env: { ...env, NODE_OPTIONS, KILL_AT: String(at) } });
  if (!signal) expect(code, output).toBe(0);
  return { wasKilled: signal !== null, output };
}

const isKilled = async (args, at, options) => (await runUntil(args, at, options)).wasKilled;

/** As an operator that was killed leaves it: with its latest change only in the write-ahead log. */
async function crashedDataDir() {
  const [location, crashed] = [{ dataDir: tempDir('live'), redisUrl: undefined }, tempDir('data')];
  await replaceState(location, OLD.slice(0, 1));
  const state = await openState(location, pino({ level: 'silent' }));
  await state.start(NO_REPLICA);
  await state.write(OLD.slice(1));
  cpSync(location.dataDir, crashed, { recursive: true });
  await state.close();
  return crashed;
}

/** Kills a restore at each point in turn. Gives what the store held each time, after checking that another finishes it. */
async function statesAfterKills(newLocation, checkKept, env = {}) {
  const cwd = tempDir();
  await writeBackup(join(cwd, 'copy'), NEW);
  const states = new Set();
  for (let at = 1, wasKilled = true; wasKilled; at++) {
    const location = await newLocation();
    const TMPDIR = tempDir('tmp');
    const settings = { ...env, TMPDIR, DATA_DIR: location.dataDir, REDIS_URL: location.redisUrl };
    const run = await runUntil(['restore', 'copy'], at, { cwd, env: settings });
    wasKilled = run.wasKilled;
    const state = await snapshot(location).then(sorted, ({ problem }) => problem.replace(/.* is (damaged) .*/, '$1'));
    states.add(JSON.stringify(state));
    for (const kept of keptIn(location.dataDir)) checkKept(kept);
    if (JSON.stringify(state) === JSON.stringify(NEW)) {
      expect(keptIn(location.dataDir)).toHaveLength(1);
      expect(run.output).toContain(`kept as ${keptIn(location.dataDir)}`);
      expect(run.output).toContain('must be made again');
    }
    await expect.poll(() => readdirSync(TMPDIR)).toEqual([]);

    await replaceState(location, NEW);
    expect(await snapshot(location)).toEqual(NEW);
    expect(readdirSync(location.dataDir)).not.toContain('restoring');
  }
  return [...states].map((state) => JSON.parse(state));
}

const holdsOld = (kept) => expect(sorted(allInFile(kept))).toEqual(OLD);
const crashed = async () => ({ dataDir: await crashedDataDir(), redisUrl: undefined });

test('a restore that is killed at a rename leaves the old state, and keeps it with its log', async () => {
  expect(await statesAfterKills(crashed, holdsOld, { KILL_IN: 'renameSync' })).toEqual([OLD, NEW]);
});

test('a restore that is killed at any point leaves the old state or the new', EVERY_POINT, async () => {
  expect(await statesAfterKills(crashed, holdsOld)).toEqual([OLD, NEW]);
});

test('a restore that is killed never leaves part of a damaged state to start on', EVERY_POINT, async () => {
  let log: Buffer;
  async function damaged() {
    const location = await crashed();
    const path = databasePath(location.dataDir);
    writeFileSync(path, readFileSync(path).fill(0, 0, 16));
    log = readFileSync(`${path}-wal`);
    return location;
  }
  const hasItsLog = (kept) => expect(readFileSync(`${kept}-wal`).equals(log)).toBe(true);
  expect(await statesAfterKills(damaged, hasItsLog)).toEqual(['damaged', NEW]);
});

describeWith(['redis-server'], 'a restore to Redis', () => {
  async function newRedis() {
    const redis = await startRedis();
    onTestFinished(() => redis.kill());
    return redis.url;
  }

  test('that is killed at any point leaves the old state or the new', EVERY_POINT, async () => {
    const redisUrl = await newRedis();
    async function holdingOld() {
      await replaceState({ dataDir: tempDir('data'), redisUrl }, OLD);
      return { dataDir: tempDir('data'), redisUrl };
    }
    expect(await statesAfterKills(holdingOld, holdsOld)).toEqual([OLD, NEW]);
  });

  test('is not mixed with the SQLite file from before the move', async () => {
    const location = { dataDir: await crashedDataDir(), redisUrl: await newRedis() };
    await replaceState(location, NEW);
    const state = await openState(location, pino({ level: 'silent' }));
    const loaded = [];
    await state.start({ ...NO_REPLICA, merge: (record) => loaded.push(record) });
    await state.close();
    expect(loaded).toEqual(NEW);
  });
});

async function checkKilledBackups(KILL_WITH) {
  const env = { KILL_WITH, DATA_DIR: await crashedDataDir(), TMPDIR: tempDir('tmp') };
  const outcomes = new Set();
  for (let at = 1, wasKilled = true; wasKilled; at++) {
    const cwd = tempDir();
    wasKilled = await isKilled(['backup', 'copy'], at, { env, cwd });
    expect(readdirSync(env.TMPDIR)).toEqual([]);
    outcomes.add(existsSync(join(cwd, 'copy')));
    if (existsSync(join(cwd, 'copy'))) holdsOld(join(cwd, 'copy'));
    await expect.poll(() => readdirSync(cwd).filter((name) => name !== 'copy')).toEqual([]);
  }
  expect([...outcomes]).toEqual([false, true]);
}

test('a backup that is killed at any point leaves a whole file or nothing', () => checkKilledBackups('SIGKILL'));
test.for(['SIGINT', 'SIGTERM'])('so does one that gets %s', EVERY_POINT, checkKilledBackups);

test('an init that is killed in a write is finished by the next', EVERY_POINT, async () => {
  const [init, env] = [['init', '--domain', 'calls.example'], { PATH: '/bin:/usr/bin', KILL_IN: 'writeFileSync' }];
  const cwd = tempDir();
  // Each run gets one file further, so that the last to be killed is writing .env.
  expect(await isKilled(init, 1, { env, cwd })).toBe(true);
  while (await isKilled(init, 2, { env, cwd })) expect(existsSync(join(cwd, '.env'))).toBe(false);
  rmSync(join(cwd, '.env'));
  expect([await isKilled(init, 1, { env, cwd }), existsSync(join(cwd, '.env'))]).toEqual([true, false]);
  expect(await isKilled(init, 2, { env, cwd })).toBe(false);
  expect(loadSettings({}, cwd).settings.hostedCommunity).toMatch(/^[0-9a-f]{64}$/);
  for (const path of ['Caddyfile', 'docker-compose.prod.yml']) {
    expect(readFileSync(join(cwd, path), 'utf8')).toBe(shipped(path));
  }
  await expect.poll(() => readdirSync(cwd).filter((name) => name.startsWith('.'))).toEqual(['.env']);
});

test.for([1, 2, 3])('an upgrade that is killed at rename %i is finished by the next', EVERY_POINT, async (at) => {
  const cwd = tempDir();
  await usher(['init', '--domain', 'calls.example'], { cwd });
  for (const path of ['Caddyfile', 'operator/Caddyfile']) writeFileSync(join(cwd, path), 'older');
  expect(await isKilled(['init', '--upgrade'], at, { cwd, env: { KILL_IN: 'renameSync' } })).toBe(true);
  const stdout = expect.stringMatching(/Wrote Caddyfile\..*--force-recreate/s);
  expect(await usher(['init', '--upgrade'], { cwd })).toMatchObject({ code: 0, stdout });
  for (const path of ['Caddyfile', 'operator/Caddyfile']) {
    expect(readFileSync(join(cwd, path), 'utf8')).toBe(shipped('Caddyfile'));
  }
  await expect.poll(() => readdirSync(cwd).filter((name) => name.startsWith('.'))).toEqual(['.env']);
});
