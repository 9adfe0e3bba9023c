// @module-tag long
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { doctor } from '../cli/support.ts';
import { moderate, newRoom, stateCheck, tryModerate, untilState } from '../replicas/support/actions.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { freePort } from '../support/ports.ts';
import { tempDir } from '../support/temp.ts';
import { useStack } from '../support/use-stack.ts';

describeWith(['livekit'], 'the SQLite file', () => {
  const stack = useStack();
  const file = (suffix = '') => join(stack.operator.dataDir, `usher.db${suffix}`);

  /** Another program's open transaction. Gives the function that ends it. */
  function hold(sql: string) {
    const database = new Database(file());
    database.exec(`PRAGMA busy_timeout = 20000; ${sql}`);
    const release = () => void (database.open && database.close());
    onTestFinished(release);
    return release;
  }

  test('takes writes while another program reads it, and they survive kill -9', async () => {
    const room = await newRoom(stack);
    const release = hold('BEGIN; SELECT count(*) FROM records');
    await moderate(stack, room, 'ban', stack.bob);
    expect(await stateCheck(stack.operator)).toEqual({ ok: true });
    await stack.operator.kill();
    await stack.operator.start();
    release();
    expect(await stack.outcome(stack.bob, room)).toBe('403 banned');
  });

  test('under a write lock, tokens are issued, a ban is refused whole and doctor fails, until the lock ends', async () => {
    const room = await newRoom(stack);
    const release = hold('BEGIN EXCLUSIVE');
    expect(await tryModerate(stack, room, 'ban', stack.bob)).toMatch(/^503 /);
    expect(await stack.outcome(stack.bob, room)).toBe('200');
    const { failed, text } = await doctor(stack.operator.env);
    expect(failed).toEqual(['operator_ready']);
    expect(text('operator_ready')).toContain('another program has locked it');

    release();
    await untilState('available', stack);
    await moderate(stack, room, 'ban', stack.bob);
  });

  test('refuses a second operator, and the first serves on', async () => {
    const env = { ...stack.operator.env, LISTEN_ADDR: `127.0.0.1:${await freePort()}` };
    const { code, output } = await usher(['serve'], { env });
    expect(code).toBe(1);
    expect(output).toContain(`usher: Another operator is running on ${stack.operator.dataDir}`);
    await moderate(stack, await newRoom(stack), 'ban', stack.bob);
  });

  test('is read by doctor after a crash, and not changed', async () => {
    await moderate(stack, await newRoom(stack), 'ban', stack.bob);
    await stack.operator.kill();
    onTestFinished(() => stack.operator.start());
    const contents = () => ['', '-wal'].map((suffix) => readFileSync(file(suffix), 'base64'));
    const before = contents();
    expect((await doctor(stack.operator.env)).passed).toContain('state');
    expect(contents()).toEqual(before);
  });

  test('is whole in one file after a stop, so that a copy of it is a backup', async () => {
    const room = await newRoom(stack);
    await moderate(stack, room, 'ban', stack.bob);
    await stack.operator.stop();
    expect(readdirSync(stack.operator.dataDir).sort()).toEqual(['usher.db', 'usher.lock']);
    const restored = tempDir('restored');
    copyFileSync(file(), join(restored, 'usher.db'));
    stack.operator.env.DATA_DIR = restored;
    await stack.operator.start();
    expect(await stack.outcome(stack.bob, room)).toBe('403 banned');
  });
});
