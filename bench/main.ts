// Usage: npm run bench [-- <part>...], where a part is one of the keys of PARTS.
import { availableParallelism, cpus } from 'node:os';
import { findComponent } from '../test/support/components/find.mjs';
import { killAllChildren } from '../test/support/process.ts';
import { startRedis } from '../test/support/redis.ts';
import { sleep } from '../test/support/wait.ts';
import { cpuMicros, privateMegabytes } from './proc.ts';
import { measureBanSpread, measureRemoval, measureRoomCreation, measureStart } from './reactions.ts';
import { type Scene, type Size, startScene } from './scene.ts';
import { measureTokens } from './tokens.ts';

const SMALL = { members: 1000, rooms: 100 };
const LARGE = { members: 10_000, rooms: 1000 };
/** One reaper pass at the default interval. */
const IDLE_MS = 30_000;

const report = (figure: string, value: string) => console.log(`  ${figure.padEnd(48)}${value}`);
const reportTimes = (figure: string, { median, worst }) =>
  report(figure, `${median.toFixed(0)} ms median, ${worst.toFixed(0)} ms worst`);
const reportCpu = (figure: string, { micros, ratio, floor }) =>
  report(figure, `${micros.toFixed(0)} µs = ${ratio.toFixed(2)} × the floor of ${floor.toFixed(0)} µs`);
const reportMemory = (figure: string, pid: number) => report(figure, `${privateMegabytes(pid).toFixed(1)} MB`);

async function inScene(title: string, size: Size, env: object, more?: (scene: Scene) => Promise<void>) {
  console.log(`\n${title}: ${size.members} members, ${size.rooms} rooms`);
  const scene = await startScene(size, env);
  const { operator } = scene.stack;
  const { loaded, lone } = await measureTokens(scene);
  report('Signature backend', String(operator.logs.find(({ msg }) => msg === 'listening').signatures));
  reportCpu('CPU for a token, under load', loaded);
  reportCpu('CPU for a token, one at a time', lone);
  report('Tokens a second', loaded.perSecond.toFixed(0));
  reportMemory('Private memory after load', operator.pid);
  await more?.(scene);
  await scene.stack.stop();
  return loaded.ratio;
}

async function measureIdle({ stack: { operator, livekit } }: Scene) {
  const before = cpuMicros(operator.pid);
  let peak = 0;
  for (const endsAt = Date.now() + IDLE_MS; Date.now() < endsAt; await sleep(50))
    peak = Math.max(peak, privateMegabytes(operator.pid));
  report(
    'Idle CPU, over one reaper pass',
    `${((cpuMicros(operator.pid) - before) / IDLE_MS / 10).toFixed(1)} % of a core`,
  );
  report('Highest private memory in that pass', `${peak.toFixed(1)} MB`);
  reportMemory("LiveKit's private memory", livekit.pid);
}

const PARTS = {
  small: () => inScene('Small', SMALL, {}),
  large: () =>
    inScene('Large', LARGE, {}, async (scene) => {
      await measureIdle(scene);
      reportTimes("Relay's OK to the room in LiveKit", await measureRoomCreation(scene));
      reportTimes("Relay's OK to a removed member's disconnect", await measureRemoval(scene));
      reportMemory('Private memory after those', scene.stack.operator.pid);
      reportTimes('Start to ready', await measureStart(scene));
    }),
  wasm: () => inScene('Without libsecp256k1', SMALL, { USHER_FORCE_WASM: '1' }),
  async redis() {
    if (!findComponent('redis-server')) return console.log('\nWith Redis: skipped, since redis-server is not on PATH');
    const { url } = await startRedis({ persist: true });
    return inScene('With Redis', SMALL, { REDIS_URL: url }, async (scene) => {
      reportTimes("A ban sent to one replica, to another's gate", await measureBanSpread(scene));
    });
  },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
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
