import { expect, test } from 'vitest';
import { checkRecordings } from '../../../src/cli/doctor/recordings.ts';
import { item, openCopy } from '../../replicas/support/copy.ts';
import { tempDir } from '../../support/temp.ts';
import { settingsWith } from '../world.ts';

test.each([
  [1e9 - 2 ** 20, 'ok'],
  [1e9 - 1000, 'warning'],
])('doctor warns of the quota when a start would be refused: %d bytes of 1 GB', async (size, status) => {
  const dataDir = tempDir('state');
  const { state, close } = await openCopy({ dataDir });
  const recording = { status: 'ready', type: 'video/mp4', size };
  await state.write([item(JSON.stringify(['recording', 'room', 'a'.repeat(32)]), '1', recording)]);
  await close();
  const [usage] = await checkRecordings(settingsWith({ DATA_DIR: dataDir, RECORDINGS_MAX_GB: '1' }), true);
  expect(usage.status).toBe(status);
  expect(JSON.stringify(usage)).toContain('1 recording, using 1 GB of 1 GB.');
});
