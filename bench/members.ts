import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Hosted } from '../test/community/support.ts';
import { newKeys, randomPubkey } from '../test/support/keys.ts';
import { startLiveKit } from '../test/support/livekit.ts';
import type { Env } from '../test/support/process.ts';
import { startMemoryRelay } from '../test/support/relay/relay.ts';
import { sleep, until } from '../test/support/wait.ts';
import { startLargeCommunity } from './large-community.ts';
import { cpuMicros, median, privateMegabytes } from './proc.ts';
import { report } from './report.ts';

/** A list that is signed more than 30 times in a row is signed only once a second, which would flatter the figures. */
const CHANGES = 10;
/** Long enough for all that a change wakes: the relays are read again 250 ms after a new list. */
const AFTERMATH_MS = 500;
const HEAP_CAP = { NODE_OPTIONS: '--max-old-space-size=128' };
const SWEEP_SECONDS = 2;

type Large = Awaited<ReturnType<typeof startLargeCommunity>>;

async function inCommunity<Result>(
  size: number,
  env: Env,
  hasRelay: boolean,
  measure: (large: Large) => Promise<Result>,
) {
  const relay = hasRelay ? await startMemoryRelay() : undefined;
  const large = await startLargeCommunity(size, {
    ...HEAP_CAP,
    REAPER_INTERVAL: '3600',
    NOSTR_RELAYS: relay?.url,
    ...env,
  });
  const published = () => relay?.store.events.flatMap(({ tags }) => tags).filter(([name]) => name === 'p').length;
  if (relay) await until('the lists to be published', () => published() === size, 60_000);
  await sleep(2 * AFTERMATH_MS);
  try {
    return await measure(large);
  } finally {
    await large.hosted.operator.kill();
    await relay?.stop();
  }
}

/** The median CPU, in ms, of each request with all that follows from it. */
async function cpuOfEach({ operator }: Hosted, requests: (() => Promise<unknown>)[]) {
  const costs = [];
  for (const request of requests) {
    const before = cpuMicros(operator.pid);
    await request();
    await sleep(AFTERMATH_MS);
    costs.push((cpuMicros(operator.pid) - before) / 1000);
  }
  return median(costs);
}

const spreadOver = (keys: string[]) =>
  Array.from({ length: CHANGES }, (_, index) => keys.at(-1 - Math.floor((index * keys.length) / (CHANGES + 1))));

async function measureChanges({ hosted, admin, pubkeys }: Large) {
  const { code } = await hosted.as(admin).memberInvite();
  const joins = newKeys(CHANGES).map((key) => () => hosted.as(key).joinCommunity({ code, name: 'Newcomer' }));
  const removals = spreadOver(pubkeys).map((key) => () => hosted.as(admin).removeMember(key));
  return { join: await cpuOfEach(hosted, joins), removal: await cpuOfEach(hosted, removals) };
}

/**
 * The slowest answer to `GET /live`, asked every 2 ms from a thread that signing requests does not hold up; and the most
 * CPU that the event loop's thread used during one, which other programs on the machine do not add to.
 */
export async function longestBlock({ operator }: Hosted, work: () => Promise<unknown>) {
  const slowest = new Float64Array(new SharedArrayBuffer(16));
  const prober = new Worker(
    `const { workerData: { port, pid, slowest }, parentPort } = require('node:worker_threads');
    const socket = require('node:net').connect({ port, host: '127.0.0.1', noDelay: true });
    const cpuMs = () => parseInt(require('node:fs').readFileSync('/proc/' + pid + '/schedstat', 'utf8')) / 1e6;
    let askedAt, cpuBefore;
    const ask = () => {
      [askedAt, cpuBefore] = [performance.now(), cpuMs()];
      socket.write('GET /live HTTP/1.1\\r\\nHost: localhost\\r\\n\\r\\n');
    };
    socket.on('connect', ask).once('data', () => parentPort.postMessage('answered'));
    socket.on('data', () => {
      slowest[0] = Math.max(slowest[0], performance.now() - askedAt);
      slowest[1] = Math.max(slowest[1], cpuMs() - cpuBefore);
      setTimeout(ask, 2);
    });`,
    { eval: true, execArgv: [], workerData: { port: operator.port, pid: operator.pid, slowest } },
  );
  await once(prober, 'message');
  slowest.fill(0);
  await work();
  await sleep(AFTERMATH_MS);
  await prober.terminate();
  return `${slowest[0].toFixed(0)} ms, ${slowest[1].toFixed(0)} ms of CPU`;
}

async function measureBlocks({ hosted, admin, members, pubkeys }: Large) {
  const asAdmin = hosted.as(admin);
  const [open, approved] = [await asAdmin.memberInvite(), await asAdmin.memberInvite({ approve: true })];
  const passkey = { id: randomBytes(16).toString('hex'), sealed: randomBytes(60).toString('hex') };
  const [joiners, askers, removed] = [newKeys(CHANGES), newKeys(CHANGES), spreadOver(pubkeys)];
  const requests: Record<string, (index: number) => Promise<unknown>> = {
    Joining: (index) => hosted.as(joiners[index]).joinCommunity({ code: open.code, name: 'Newcomer' }),
    'Asking to join': (index) => hosted.as(askers[index]).joinCommunity({ code: approved.code, name: 'Asker' }),
    Removing: (index) => asAdmin.removeMember(removed[index]),
    Adding: () => asAdmin.setMember({ pubkey: randomPubkey(), name: 'Added' }),
    Renaming: (index) => hosted.as(members[index]).setName('Renamed'),
    Promoting: (index) => asAdmin.setMember({ pubkey: members[index].pubkey, admin: true }),
    Demoting: (index) => asAdmin.setMember({ pubkey: members[index].pubkey, admin: false }),
    'Making a join link, which lists them': () => asAdmin.memberInvite(),
    'Looking up 200 keys': () => asAdmin.lookUpMembers(pubkeys.slice(-200)),
    'A page of members': () => asAdmin.memberPage({}),
    'Searching the members': (index) => asAdmin.memberPage({ search: `number ${index}` }),
    'Keeping a passkey': (index) => hosted.as(members[index]).keepPasskey(passkey),
    Leaving: (index) => hosted.as(joiners[index]).removeMember(joiners[index].pubkey),
  };
  for (const [kind, request] of Object.entries(requests)) {
    const each = async () => {
      for (let index = 0; index < CHANGES; index++) await request(index);
    };
    report(kind, await longestBlock(hosted, each));
  }
  report('Private memory after those', `${privateMegabytes(hosted.operator.pid).toFixed(1)} MB`);
  hosted.operator.env.REAPER_INTERVAL = String(SWEEP_SECONDS);
  await hosted.operator.restart();
  await hosted.operator.waitUntilReady();
  await sleep(SWEEP_SECONDS * 1000);
  report('Three sweeps', await longestBlock(hosted, () => sleep(3 * SWEEP_SECONDS * 1000)));
}

/** What a change of a hosted community's members costs as it grows, under a heap cap of 128 MB. */
export async function measureMemberChanges() {
  const livekit = await startLiveKit();
  for (const hasRelay of [false, true]) {
    console.log(`\nA change of members, ${hasRelay ? 'with an' : 'with no'} outside relay`);
    const small = await inCommunity(1000, livekit.env, hasRelay, measureChanges);
    const large = await inCommunity(49_000, livekit.env, hasRelay, measureChanges);
    for (const kind of ['join', 'removal']) {
      const [less, more] = [small[kind], large[kind]];
      report(
        `CPU for a ${kind} at 1,000; at 49,000`,
        `${less.toFixed(1)} ms; ${more.toFixed(1)} ms = ${(more / less).toFixed(1)} ×`,
      );
    }
  }
  await livekit.kill();
}

/** How long each kind of request holds up all others, under the same cap. */
export async function measureMemberBlocks() {
  const livekit = await startLiveKit();
  console.log('\nThe longest block at 50,000 members, with an outside relay');
  await inCommunity(50_000, livekit.env, true, measureBlocks);
  await livekit.kill();
}

export async function measureMembers() {
  await measureMemberChanges();
  await measureMemberBlocks();
}
