import { loadavg } from 'node:os';
import { guessColumns, peopleIn, readTable } from '../src/sheets/index.ts';
import { inviting } from '../src/sheets/inviting.ts';
import { createHosted, type Hosted } from '../test/community/support.ts';
import { findComponent } from '../test/support/components/find.mjs';
import { startLiveKit } from '../test/support/livekit.ts';
import { memberSheet } from '../test/support/member-sheet.ts';
import type { Env } from '../test/support/process.ts';
import { startRedis } from '../test/support/redis.ts';
import { startSmtp } from '../test/support/smtp.ts';
import { longestBlock } from './members.ts';
import { cpuMicros } from './proc.ts';
import { report } from './report.ts';

const PEOPLE = 5000;

/** As the page and the command do it. */
async function upload(hosted: Hosted, bytes: Uint8Array, send: boolean) {
  const [began, cpuBefore] = [performance.now(), cpuMicros(hosted.operator.pid)];
  const table = await readTable(bytes);
  const { people } = peopleIn(table, guessColumns(table));
  const readMs = performance.now() - began;
  let made = 0;
  for await (const { invites } of inviting(hosted.as(), people, { send })) made += invites.length;
  const [allMs, cpuMs] = [performance.now() - began, (cpuMicros(hosted.operator.pid) - cpuBefore) / 1000];
  return `${made} links in ${allMs.toFixed(0)} ms: ${readMs.toFixed(0)} ms to read, ${cpuMs.toFixed(0)} ms of the operator's CPU`;
}

async function measure(title: string, env: Env, send = false) {
  const hosted = await (await createHosted(env)).start();
  await hosted.operator.waitUntilReady();
  const bytes = Buffer.from(memberSheet(PEOPLE), 'latin1');
  report(title, await upload(hosted, bytes, send));
  report('  The same list again', await upload(hosted, bytes, send));
  const people = Array.from({ length: PEOPLE }, (_, at) => ({ name: `Other ${at}`, email: `other.${at}@mail.test` }));
  report(
    '  Longest block, for as many in one request',
    await longestBlock(hosted, () => hosted.as().inviteMembers({ people, send })),
  );
  await hosted.operator.kill();
}

export async function measureInvitations() {
  console.log(`\nReading and inviting ${PEOPLE} rows, at a load average of ${loadavg()[0]?.toFixed(1)}`);
  const [livekit, smtp] = await Promise.all([startLiveKit(), startSmtp()]);
  await measure('With SQLite', livekit.env);
  await measure('With SQLite and mail', { ...livekit.env, ...smtp.env }, true);
  if (findComponent('redis-server')) {
    const redis = await startRedis();
    await measure('With Redis', { ...livekit.env, REDIS_URL: redis.url });
    await redis.kill();
  }
  await Promise.all([livekit.kill(), smtp.stop()]);
}
