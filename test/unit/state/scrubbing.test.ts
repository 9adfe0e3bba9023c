import { existsSync, readFileSync, statSync } from 'node:fs';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { databasePath, openState } from '../../../src/state/open.ts';
import { tempDir } from '../../support/temp.ts';

/** A store from which a name and `bytes` of other things have been dropped. */
async function afterDropping(bytes: number) {
  const dataDir = tempDir('scrubbing');
  const state = await openState({ dataDir, redisUrl: undefined }, pino({ level: 'silent' }));
  await state.start({ merge() {}, onSynced() {} });
  const path = databasePath(dataDir);
  async function writeAndDrop(value: string) {
    await state.write([{ key: 'key', rank: '1', value }]);
    await state.drop([{ key: 'key', rank: '1' }]);
  }
  await writeAndDrop(`${'.'.repeat(bytes)}Anna`);
  const holds = (text: string) =>
    [path, `${path}-wal`].some((file) => existsSync(file) && readFileSync(file).includes(text));
  return { state, writeAndDrop, holds, size: () => statSync(path).size };
}

test('a large file loses a name at once, and is rewritten only as it is closed', async () => {
  const { state, holds, size } = await afterDropping(5 << 20);
  expect([state.scrub(), holds('Anna'), size() > 5 << 20]).toEqual([true, false, true]);
  await state.close();
  expect(size()).toBeLessThan(1 << 16);
});

test('a small file is rewritten at once but not twice in a row, and still loses the second name', async () => {
  const { state, writeAndDrop, holds, size } = await afterDropping(1 << 20);
  onTestFinished(() => state.close());
  expect([state.scrub(), holds('Anna'), size() < 1 << 16]).toEqual([true, false, true]);
  await writeAndDrop('Berta');
  expect([holds('Berta'), state.scrub(), holds('Berta')]).toEqual([true, false, false]);
});
