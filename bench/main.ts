// Usage: npm run bench [-- <part>...], where a part is one of the keys of PARTS.
import { availableParallelism, cpus } from 'node:os';
import { findComponent } from '../test/support/components/find.mjs';
import { killAllChildren } from '../test/support/process.ts';
import { startRedis } from '../test/support/redis.ts';
import { sleep } from '../test/support/wait.ts';
import { measureCaptions } from './captions.ts';
import { measureFirstPicture } from './first-picture.ts';
import { measureHistory } from './history.ts';
import { measureHostile } from './hostile.ts';
import { measureInvitations } from './invitations.ts';
import { measureMembers } from './members.ts';
import { cpuMicros, median, privateMegabytes, watchMemory } from './proc.ts';
import {
  measureAdminRemoval,
  measureBanSpread,
  measureRemoval,
  measureRoomCreation,
  measureStart,
} from './reactions.ts';
import { measureCameras, measureLongRecording, measureVoices } from './recording.ts';
import { report, reportTimes } from './report.ts';
import { type Scene, type Size, startScene } from './scene.ts';
import { measureRush, measureSizing } from './sizing.ts';
import { measureTokens } from './tokens.ts';

const SMALL = { members: 1000, rooms: 100 };
const LARGE = { members: 10_000, rooms: 1000 };
/** Two sweeps at the default interval. */
const IDLE_MS = 60_000;
/** For making a thousand rooms to be over. */
const SETTLE_MS = 15_000;
/** One sweep at the default interval. */
const REST_SECONDS = 30;

const reportCpu = (figure: string, { micros, ratio, baseline }) =>
  report(figure, `${micros.toFixed(0)} µs = ${ratio.toFixed(2)} × the baseline of ${baseline.toFixed(0)} µs`);
const reportMemory = (figure: string, pid: number) => report(figure, `${privateMegabytes(pid).toFixed(1)} MB`);

/** It rises with each sweep and falls with each collection, so one reading says little. */
async function reportMemoryAtRest(pid: number) {
  await sleep(SETTLE_MS);
  const readings = [];
  while (readings.length < REST_SECONDS) {
    readings.push(privateMegabytes(pid));
    await sleep(1000);
  }
  const [usual, most] = [median(readings), Math.max(...readings)];
  report('Private memory at rest', `${usual.toFixed(1)} MB median, ${most.toFixed(1)} MB at most`);
}

async function reportingPeak<Result>({ stack: { operator } }: Scene, measure: () => Promise<Result>) {
  const peak = await watchMemory(operator.pid);
  const result = await measure();
  report('Private memory at its peak in those', `${(await peak()).toFixed(1)} MB`);
  return result;
}

async function inScene(title: string, size: Size, env: object, more?: (scene: Scene) => Promise<void>) {
  console.log(`\n${title}: ${size.members} members, ${size.rooms} rooms`);
  const scene = await startScene(size, env);
  const { operator } = scene.stack;
  report('Signature backend', String(operator.logs.find(({ msg }) => msg === 'listening').signatures));
  if (size.rooms === LARGE.rooms) await reportMemoryAtRest(operator.pid);
  else reportMemory('Private memory at rest', operator.pid);
  const ratio = await reportingPeak(scene, async () => {
    const { loaded, lone, ratios } = await measureTokens(scene);
    reportCpu('CPU for a token, under load', loaded);
    report('Its rounds, times the baseline', `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`);
    reportCpu('CPU for a token, one at a time', lone);
    report('Tokens a second', loaded.perSecond.toFixed(0));
    return loaded.ratio;
  });
  await more?.(scene);
  await scene.stack.stop();
  return ratio;
}

async function measureIdle({ stack: { operator, livekit } }: Scene) {
  const before = cpuMicros(operator.pid);
  await sleep(IDLE_MS);
  report('CPU in the next minute', `${((cpuMicros(operator.pid) - before) / IDLE_MS / 10).toFixed(1)} % of a core`);
  reportMemory('Private memory after that minute', operator.pid);
  reportMemory("LiveKit's private memory", livekit.pid);
}

function titled(title: string, measure: (say: typeof report) => Promise<unknown>) {
  console.log(`\n${title}`);
  return measure(report);
}

const PARTS = {
  small: () => inScene('Small', SMALL, {}),
  large: () =>
    inScene('Large', LARGE, {}, async (scene) => {
      await measureIdle(scene);
      await reportingPeak(scene, async () => {
        reportTimes("Relay's OK to the room in LiveKit", await measureRoomCreation(scene));
        reportTimes("Relay's OK to a removed member's disconnect", await measureRemoval(scene));
      });
      reportTimes('Start to ready', await measureStart(scene));
    }),
  hosted: () =>
    inScene('Hosted', { ...LARGE, hosted: true }, {}, async (scene) => {
      await measureIdle(scene);
      await reportingPeak(scene, async () => {
        reportTimes("An admin's click to the member's disconnect", await measureAdminRemoval(scene));
      });
    }),
  members: measureMembers,
  invitations: measureInvitations,
  history: measureHistory,
  hostile: measureHostile,
  sizing: measureSizing,
  rush: measureRush,
  picture: measureFirstPicture,
  voices: () => titled('Recording three voices', measureVoices),
  cameras: () => titled('Recording three cameras', measureCameras),
  'long-recording': () => titled('Recording for 20 minutes', measureLongRecording),
  captions: measureCaptions,
  wasm: () => inScene('Without libsecp256k1', SMALL, { USHER_FORCE_WASM: '1' }),
  async redis() {
    if (!findComponent('redis-server')) return console.log('\nWith Redis: skipped, since redis-server is not on PATH');
    const { url } = await startRedis({ persist: true });
    return inScene('With Redis', SMALL, { REDIS_URL: url, RECORDING: 'off' }, async (scene) => {
      reportTimes("A ban sent to one replica, to another's gate", await measureBanSpread(scene));
    });
  },
};

const usual = Object.keys(PARTS).filter((part) => part !== 'long-recording');
const chosen = process.argv.length > 2 ? process.argv.slice(2) : usual;
try {
  if (process.platform !== 'linux') throw new Error('The benchmark reads /proc, so it needs Linux.');
  if (!chosen.every((part) => part in PARTS)) throw new Error(`The parts are: ${Object.keys(PARTS).join(', ')}`);
  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
  const ratios = {};
  for (const part of chosen) ratios[part] = await PARTS[part]();
  if (ratios.small && ratios.large)
    console.log(`\nA token costs ${(ratios.large / ratios.small).toFixed(2)} × as much in Large as in Small`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
await killAllChildren();
process.exit();
