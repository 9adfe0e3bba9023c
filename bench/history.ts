import { readState } from '../src/state/open.ts';
import { pastCalls } from '../test/support/full-history.ts';
import { now } from '../test/support/keys.ts';
import { startLiveKit } from '../test/support/livekit.ts';
import { sleep, until } from '../test/support/wait.ts';
import { startLargeCommunity, storeRecords } from './large-community.ts';
import { longestBlock } from './members.ts';
import { cpuMicros, median, privateMegabytes } from './proc.ts';
import { report } from './report.ts';

const [MEMBERS, ROOMS, CALLS, PEOPLE] = [1000, 50, 100, 10];
const SWEEP_SECONDS = 5;
const REST_SECONDS = 20;

/** A full history, stored as format 1 stored it: what moving it into documents costs, and the memory that is left. */
export async function measureHistory() {
  console.log(`\nA history of ${ROOMS * CALLS * PEOPLE} stays in ${ROOMS * CALLS} calls`);
  const livekit = await startLiveKit();
  const { hosted, pubkeys } = await startLargeCommunity(MEMBERS, {
    ...livekit.env,
    REAPER_INTERVAL: `${SWEEP_SECONDS}`,
  });
  const { operator, key } = hosted;
  const reportRest = async (figure: string) => {
    await sleep(3 * SWEEP_SECONDS * 1000);
    const readings = [];
    while (readings.push(privateMegabytes(operator.pid)) < REST_SECONDS) await sleep(1000);
    report(figure, `${median(readings).toFixed(1)} MB`);
  };
  await operator.restart();
  await reportRest('Private memory at rest, with no history');

  await operator.stop();
  const calls = Array.from({ length: CALLS }, (_, call) => pubkeys.slice(call * PEOPLE, (call + 1) * PEOPLE));
  const rooms = Array.from({ length: ROOMS }, (_, room) => `30312:${pubkeys[0]}:room-${room}`);
  await storeRecords(
    hosted,
    rooms.flatMap((address) => pastCalls(address, key.pubkey, calls, now())),
  );
  await operator.start();
  const [startedAt, cpuBefore] = [performance.now(), cpuMicros(operator.pid)];
  const isMoved = async () => {
    await sleep(1000);
    let left = 0;
    await readState({ dataDir: operator.dataDir, redisUrl: undefined }, ({ key }) => {
      if (key.startsWith('["stay",')) left++;
    });
    return left === 0;
  };
  const block = await longestBlock(hosted, async () => {
    await until('the history to be moved', isMoved, 180_000);
    const cpu = (cpuMicros(operator.pid) - cpuBefore) / 1e6;
    report('Moving it', `${((performance.now() - startedAt) / 1000).toFixed(0)} s, ${cpu.toFixed(1)} s of CPU`);
  });
  report('The longest block meanwhile', block);
  await reportRest('Private memory at rest after that');

  await operator.restart();
  report('The longest block while it is pruned', await longestBlock(hosted, () => sleep(2 * SWEEP_SECONDS * 1000)));
  await reportRest('Private memory at rest after a restart');
  await Promise.all([operator.kill(), livekit.kill()]);
}
