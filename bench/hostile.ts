import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import WebSocket from 'ws';
import { RelayClient } from '../test/community/relay-client.ts';
import type { Hosted } from '../test/community/support.ts';
import { addressOf, roomEvent } from '../test/support/events.ts';
import { outcome, signedRequest } from '../test/support/http.ts';
import { type Key, randomPubkey } from '../test/support/keys.ts';
import { startLiveKit } from '../test/support/livekit.ts';
import { sleep } from '../test/support/wait.ts';
import { startLargeCommunity } from './large-community.ts';
import { cpuMicros, privateMegabytes, watchMemory } from './proc.ts';
import { report } from './report.ts';

const MEMBERS = 10_000;
const FLOOD_MS = 60_000;
const TOKEN_EVERY_MS = 50;
const VISIT_EVERY_MS = 1000;
/** For the heap to shrink. */
const CALM_MS = 15_000;
const AS_DEPLOYED = { RATE_LIMIT_KEY: undefined, RATE_LIMIT_IP: undefined, TRUST_PROXY: 'loopback' };

const addressOfMember = (index: number) => ({ 'x-forwarded-for': `198.51.100.${1 + (index % 100)}` });
const openFiles = (pid: number) => readdirSync(`/proc/${pid}/fd`).length;

/** Stored events are not checked again, so these need no signatures. */
function profileRecord(pubkey: string, index: number) {
  const content = JSON.stringify({ name: `Member number ${index}`, about: 'Sings alto. '.repeat(20) });
  const [id, sig] = [randomPubkey(), randomPubkey() + randomPubkey()];
  const event = { id, pubkey, sig, kind: 0, created_at: 1_700_000_000 + index, tags: [], content };
  return { table: 'profile', scope: pubkey, id: '', value: { createdAt: event.created_at, event } } as const;
}

/** Connects to the relay, proves the key, and does one thing there. */
async function visitRelay(hosted: Hosted, key: Key, index: number, act: (client: RelayClient) => Promise<string>) {
  const socket = new WebSocket(hosted.relayUrl, { headers: addressOfMember(index) });
  const client = new RelayClient(socket, hosted.relayUrl);
  try {
    await client.authenticate(key);
    return await act(client);
  } finally {
    socket.terminate();
  }
}

/** Starts one attempt each period, whether or not the last has ended, so that a stall counts for all whom it holds up. */
async function timeEvery(periodMs: number, attempt: (index: number) => Promise<string>) {
  const startedAt = performance.now();
  const attempts = [];
  for (let index = 0; index < FLOOD_MS / periodMs; index++) {
    await sleep(Math.max(0, startedAt + index * periodMs - performance.now()));
    const askedAt = performance.now();
    const result = attempt(index).catch((error) => error.message);
    attempts.push(result.then((result) => ({ result, ms: performance.now() - askedAt })));
  }
  return Promise.all(attempts);
}

function reportAttempts(figure: string, attempts: { result: string; ms: number }[], success: string) {
  const times = attempts.map(({ ms }) => ms).sort((one, other) => one - other);
  const at = (part: number) => times[Math.ceil(part * times.length) - 1].toFixed(0);
  const failures = attempts.filter(({ result }) => result !== success);
  report(figure, `${at(0.5)} ms median, ${at(0.99)} ms at the 99th percentile, ${at(1)} ms worst`);
  report('Of those, failed', `${failures.length} of ${attempts.length} ${failures[0]?.result ?? ''}`);
}

/** What members feel while every flood in `floods.ts` runs at once, under a heap cap of 128 MB. */
export async function measureHostile() {
  console.log(`\nHostile: ${MEMBERS} members with profiles, flooded for ${FLOOD_MS / 1000} s`);
  const livekit = await startLiveKit();
  const env = { ...livekit.env, ...AS_DEPLOYED, NODE_OPTIONS: '--max-old-space-size=128' };
  const { hosted, admin, members, pubkeys } = await startLargeCommunity(MEMBERS, env, 101, (all) =>
    all.map(profileRecord),
  );
  const { operator } = hosted;
  const [flooder, ...callers] = members;
  const room = roomEvent(admin, { community: hosted.key });
  await visitRelay(hosted, admin, 0, (client) => client.publish(room));
  const { code } = await hosted.as(admin).memberInvite({ approve: true });
  const askForToken = async (index: number) => {
    const [key, headers] = [callers[index % callers.length], addressOfMember(index)];
    return outcome(await signedRequest(key, 'POST', `${hosted.url}/token`, { room: addressOf(room) }, { headers }));
  };
  const readRooms = (index: number) =>
    visitRelay(hosted, callers[index], index, async (client) => (await client.read({ kinds: [30312] }))[0].id);
  await askForToken(0);
  await sleep(CALM_MS);
  const [megabytesBefore, filesBefore] = [privateMegabytes(operator.pid), openFiles(operator.pid)];

  const floods = fork(new URL('floods.ts', import.meta.url));
  const target = { url: hosted.url, code, member: flooder.secretHex, admin: admin.secretHex };
  floods.send({ ...target, pubkeys: pubkeys.slice(0, 500) });
  const ended = once(floods, 'exit').then(() => Promise.reject(new Error('The floods ended early.')));
  const nextReport = () => Promise.race([once(floods, 'message'), ended]);
  await nextReport();
  const [peak, cpuBefore] = [await watchMemory(operator.pid), cpuMicros(operator.pid)];
  const [tokens, visits] = await Promise.all([
    timeEvery(TOKEN_EVERY_MS, askForToken),
    timeEvery(VISIT_EVERY_MS, readRooms),
  ]);
  const cpu = (cpuMicros(operator.pid) - cpuBefore) / FLOOD_MS / 10;
  const peakMegabytes = await peak();
  const added = await hosted
    .as(admin)
    .setMember({ pubkey: randomPubkey() })
    .then(() => 'yes', String);
  floods.send('stop');
  const [tally] = await nextReport();
  floods.disconnect();
  await sleep(CALM_MS);

  reportAttempts("A member's token", tokens, '200');
  reportAttempts('Connecting to the relay and reading the rooms', visits, room.id);
  report('An admin can still add someone', added);
  report('CPU', `${cpu.toFixed(0)} % of a core`);
  const megabytes = [megabytesBefore, peakMegabytes, privateMegabytes(operator.pid)];
  report('Private memory before; at its peak; after', megabytes.map((one) => `${one.toFixed(0)} MB`).join('; '));
  report('Open files before; after', `${filesBefore}; ${openFiles(operator.pid)}`);
  report('Bytes that the relay still holds', String(await operator.metric('usher_own_relay_held_bytes')));
  report('Connections that it dropped', String(await operator.metric('usher_own_relay_drops_total')));
  for (const [what, count] of Object.entries(tally).sort()) report(what, String(count));
  await operator.stop();
  await livekit.kill();
}
