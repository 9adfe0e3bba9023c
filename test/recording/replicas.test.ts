// @module-tag long
import { readdirSync } from 'node:fs';
import { test } from 'vitest';
import { startLink } from '../replicas/support/link.ts';
import { replicaOf } from '../replicas/support/pair.ts';
import { describeWith } from '../support/needs.ts';
import { startRedis } from '../support/redis.ts';
import { startS3 } from '../support/s3.ts';
import type { Stack } from '../support/stack.ts';
import { ownStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';
import { secondsOfTone } from './media/inspect.ts';
import { childrenOf, stillRunning } from './support/processes.ts';
import { newCall, PATIENCE_MS } from './support/recorded-call.ts';

const PATIENT = { timeout: 300_000 };
const KINDS = ['recording', 'captions'];

/** Two operators, each with a disk of its own and its own way to Redis. */
async function startReplicas(atEnd: Parameters<typeof ownStack>[1] & object) {
  const [redis, s3] = await Promise.all([startRedis(), startS3()]);
  const links = await Promise.all([startLink(redis.port), startLink(redis.port)]);
  atEnd(async () => void (await Promise.all([redis.kill(), s3.kill(), ...links.map((link) => link.stop())])));
  // Nothing listens at CAPTIONS_URL, which a captioner outlasts.
  const env = { RECORDING: 'on', CAPTIONS_URL: 'http://127.0.0.1:9/v1', REDIS_URL: links[0].url, ...s3.env };
  const a = await ownStack({ env }, atEnd);
  const b = await replicaOf(a, { REDIS_URL: links[1].url });
  atEnd(async () => void (await b.operator.kill()));
  await b.operator.start();
  await b.operator.waitUntilReady();
  return { a, b, s3, linkOf: (replica: Stack) => links[replica === a ? 0 : 1] };
}

describeWith(['livekit', 'ffmpeg', 'redis-server', 's3'], 'replicas', () => {
  test.concurrent(
    'take over from one that dies, or is cut off, with what it had',
    PATIENT,
    async ({ expect, onTestFinished }) => {
      const { a, b, s3, linkOf } = await startReplicas(onTestFinished);
      const { call, room } = await newCall(a, onTestFinished);
      const running = (kind: string) => [a, b].flatMap(({ operator }) => stillRunning(operator, room, kind));
      const host = await call.join(a.alice, 400);
      await b.admit(a.alice, room);
      const start = (replica: Stack, kind: string) =>
        replica.operator.signed(a.alice, 'POST', '/moderate', { room: room.address, action: `start-${kind}` });
      const answers = await Promise.all(KINDS.flatMap((kind) => [start(a, kind), start(b, kind)]));
      expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
      const leaderOf = (kind: string) => [a, b].find(({ operator }) => stillRunning(operator, room, kind).length > 0);
      const first = await until('a recorder', () => leaderOf('recording'));
      const second = first === a ? b : a;
      const before = await call.captured(400, 7, first.operator);
      expect(KINDS.map((kind) => running(kind).length)).toEqual([1, 1]);

      // The machine is lost: nothing on it gets to finish.
      const lost = KINDS.flatMap((kind) => stillRunning(first.operator, room, kind));
      first.operator.freeze();
      for (const pid of lost) process.kill(-pid, 'SIGKILL');
      await first.operator.kill();
      call.stack = second;
      const guest = await call.join(a.bob, 800);
      await host.leave();
      await call.captured(800);
      await until('a captioner', () => leaderOf('captions') === second, PATIENCE_MS);

      // The first comes back with an empty disk, and the second loses Redis.
      first.operator.env.DATA_DIR += '-new';
      await first.operator.start();
      await first.operator.waitUntilReady();
      call.stack = first;
      linkOf(second).isCut = true;
      await until(
        'the other to take over',
        () => KINDS.every((kind) => leaderOf(kind) === first && running(kind).length === 1),
        PATIENCE_MS,
      );
      await call.join(a.alice, 1200);
      await guest.leave();
      await call.captured(1200);
      linkOf(second).isCut = false;
      await call.order('stop-captions');
      await call.order('stop-recording');

      const { id, file } = await call.result();
      expect(await secondsOfTone(file, 400)).toBeGreaterThanOrEqual(before - 5);
      for (const hz of [800, 1200]) expect(await secondsOfTone(file, hz), `${hz} Hz`).toBeGreaterThan(0.7);
      await expect.poll(() => KINDS.flatMap(running)).toEqual([]);
      const objects = () => readdirSync(s3.folder, { recursive: true, withFileTypes: true });
      const kept = () => objects().filter((one) => one.isFile() && !one.parentPath.includes('.nanio'));
      await expect.poll(() => kept().map(({ name }) => name)).toEqual([`${id}.m4a`]);
    },
  );

  test.concurrent(
    'leave an encrypted room to the one that was given its key',
    PATIENT,
    async ({ expect, onTestFinished }) => {
      const { a, b } = await startReplicas(onTestFinished);
      const { call, room } = await newCall(a, onTestFinished, { tags: [['encrypted']] });
      const host = await call.join(a.alice, 400, 'key');
      await call.order('start-recording', 'key');
      await call.captured(400);
      await a.operator.stop();

      call.stack = b;
      await call.waitForProblem('key_needed');
      await call.join(a.bob, 800, 'key');
      await host.leave();
      await a.operator.start();
      await a.operator.waitUntilReady();
      call.stack = a;
      await call.order('start-recording', 'key');
      await call.captured(800);
      await call.order('stop-recording');
      const { file } = await call.result();
      for (const hz of [400, 800]) expect(await secondsOfTone(file, hz), `${hz} Hz`).toBeGreaterThan(0.7);
      expect(childrenOf(b.operator, room)).toEqual([]);
    },
  );
});
