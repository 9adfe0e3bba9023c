import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { startGroupRelay } from '../groups/support/relays.ts';
import { operatorKey, useSite } from '../groups/support/site.ts';
import { outcome } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { groupOf, procFile } from '../support/process-table.ts';
import { ownStack } from '../support/use-stack.ts';
import { sleep, until } from '../support/wait.ts';
import { lastStillOf, probe, secondsOfTone, soundOf } from './media/inspect.ts';
import { showColour } from './media/publish.ts';
import { childrenOf, stillRunning } from './support/processes.ts';
import { newCall, PATIENCE_MS, RecordedCall } from './support/recorded-call.ts';

const PATIENT = { timeout: 240_000 };
const MORE_TIME = { ...PATIENT, tags: 'long' };
/** Longer than a slow page takes to reload. */
const AWAY_MS = 7000;
const ENCRYPTED = { tags: [['encrypted']] };

describeWith(['livekit', 'ffmpeg'], 'recording', () => {
  const site = useSite(() => startGroupRelay('relay29', { reader: operatorKey }), {
    gate: false,
    // Nothing listens there.
    env: { RECORDING: 'on', MAX_RECORDERS: '8', CAPTIONS_URL: 'http://127.0.0.1:9/v1' },
  });
  const { stack } = site;

  test.concurrent(
    'is announced first, and waits for a host who is alone and reloads',
    PATIENT,
    async ({ expect, onTestFinished }) => {
      const { call, room } = await newCall(stack, onTestFinished);
      const { alice, operator } = stack;
      await stack.admit(alice, room);
      expect(outcome(await call.send('start-recording'))).toBe('403 not_allowed');
      const host = await call.join(alice, 400);

      await call.order('start-captions');
      await call.waitForProblem('speech_down', 'captions_problem');
      expect(host.room.isRecording).toBe(false);

      await Promise.all([call.order('start-recording'), call.order('start-recording')]);
      await until('a recorder', () => call.recorder());
      expect((await call.notices()).recording).toBe(true);
      await call.captured(400);
      expect(host.room.isRecording).toBe(true);
      expect([...host.room.remoteParticipants.keys()]).toEqual([]);

      await host.leave();
      // Both wait without a process.
      for (const kind of ['recording', 'captions']) {
        await until(`the ${kind} to pause`, () => stillRunning(operator, room, kind).length === 0, PATIENCE_MS);
      }
      expect(childrenOf(operator, room)).toHaveLength(1);
      await sleep(AWAY_MS);
      await call.join(alice, 800);
      await call.captured(800);
      await call.order('stop-recording');
      const stoppedAt = Date.now() / 1000;

      const { file, type, gaps, duration, started_at } = await call.result();
      expect([type, gaps]).toEqual(['audio', []]);
      for (const hz of [400, 800]) expect(await secondsOfTone(file, hz), `${hz} Hz`).toBeGreaterThan(0.7);
      expect(duration).toBeLessThan(stoppedAt - started_at - AWAY_MS / 1000);
      await expect.poll(() => call.notices()).toMatchObject({ recording: false, captions: true });
    },
  );

  test.concurrent(
    "of a group's call has its picture, and ends with the call",
    MORE_TIME,
    async ({ expect, onTestFinished }) => {
      const { alice } = stack;
      const group = site.relay.createGroup({ admin: alice });
      const call = new RecordedCall(stack, group, (key) => site.token(key, group));
      onTestFinished(() => call.hangUp());
      await showColour(await call.join(alice, 400), 'red');
      expect(outcome(await site.moderate(alice, group, 'start-recording'))).toBe('200');
      await call.captured(400);
      const showsRed = async () => (await lastStillOf((await call.parts()).at(-1) as string)).find('red');
      await until('the camera to be recorded', showsRed, PATIENCE_MS);

      expect(outcome(await site.moderate(alice, group, 'end'))).toBe('200');
      const { file } = await call.result();
      expect((await probe(file)).streams.map(({ codec_name }) => codec_name).sort()).toEqual(['aac', 'h264']);
      expect(await secondsOfTone(file, 400)).toBeGreaterThan(0.7);
    },
  );

  test.concurrent(
    'is given up if its process keeps dying, and keeps what it has',
    MORE_TIME,
    async ({ expect, onTestFinished }) => {
      const { call, room } = await newCall(stack, onTestFinished);
      const host = await call.join(stack.alice, 400);
      await call.order('start-recording');
      await call.captured(400);
      const killed = new Set<number>();
      await until(
        'the operator to give up',
        async () => {
          for (const pid of childrenOf(stack.operator, room).filter((pid) => !killed.has(pid))) {
            killed.add(pid);
            process.kill(-pid, 'SIGKILL');
          }
          return (await call.notices()).recording_problem === 'failed';
        },
        2 * PATIENCE_MS,
      );
      const { file, problem } = await call.result();
      expect(problem?.message).toMatch(/keeps failing/);
      expect(await secondsOfTone(file, 400)).toBeGreaterThan(0.7);
      expect(killed.size).toBe(6);
      expect(await stack.operator.metric('usher_capture_deaths_total', 'recording')).toBeGreaterThanOrEqual(6);
      await expect.poll(() => host.room.isRecording).toBe(false);
    },
  );

  test.concurrent(
    'of a private call is for those who were there while it was made',
    PATIENT,
    async ({ expect, onTestFinished }) => {
      const { alice, bob, carol } = stack;
      const people: [typeof bob, string][] = [bob, carol].map((key) => [key, 'speaker']);
      const { call, room } = await newCall(stack, onTestFinished, { status: 'private', people });
      const attended = async () => {
        const answer = await stack.operator.signed(alice, 'GET', `/rooms/${room.naddr}/calls`);
        return answer.body.calls[0]?.people.length;
      };
      await call.join(alice, 400);
      await call.join(carol, 1200);
      await until('both to be in the history', async () => (await attended()) === 2, PATIENCE_MS);
      await call.order('remove', undefined, { target: carol.pubkey });
      await call.order('start-recording');
      await call.captured(400);
      await call.order('stop-recording');
      await call.join(bob, 800);
      await until('the latecomer to be in the history', async () => (await attended()) === 3, PATIENCE_MS);
      await call.result();
      expect([await call.recordings(bob), await call.recordings(carol)]).toEqual([[], []]);

      await call.order('start-recording');
      const [second] = await call.recordings();
      await call.order('stop-recording');
      expect((await call.recordings(bob)).map(({ id }) => id)).toEqual([second.id]);
    },
  );

  test.concurrent('of a call that was locked is private', MORE_TIME, async ({ expect, onTestFinished }) => {
    const { alice, bob, carol } = stack;
    const { call } = await newCall(stack, onTestFinished);
    await call.join(alice, 400);
    await call.join(bob, 800);
    await call.order('lock');
    await call.order('start-recording');
    await call.captured(400);
    await call.order('stop-recording');
    await call.order('unlock');
    await call.result();
    expect([(await call.recordings(bob)).length, await call.recordings(carol)]).toEqual([1, []]);
  });

  test.concurrent(
    'ends a minute after the last person leaves, and takes in nobody of the next meeting',
    MORE_TIME,
    async ({ expect, onTestFinished }) => {
      const { alice, bob, operator } = stack;
      const { call, room } = await newCall(stack, onTestFinished, { status: 'private', people: [[bob, 'speaker']] });
      const host = await call.join(alice, 400);
      await call.order('start-recording');
      await call.captured(400);
      const leftAt = Date.now();
      await host.leave();
      await until('the recorder to pause', () => stillRunning(operator, room).length === 0, PATIENCE_MS);
      await call.join(bob, 800);

      const { file, gaps } = await call.result();
      expect(Date.now() - leftAt).toBeGreaterThan(60_000);
      expect([gaps, await secondsOfTone(file, 800), await call.recordings(bob)]).toEqual([[], 0, []]);
      expect(childrenOf(operator, room)).toHaveLength(1);
    },
  );

  test.concurrent(
    'waits for the key of an encrypted room, and stores it nowhere',
    MORE_TIME,
    async ({ expect, onTestFinished }) => {
      const key = 'a "passphrase" näher am Meer';
      const own = await ownStack({ env: { RECORDING: 'on', LOG_LEVEL: 'trace' } }, onTestFinished);
      const { alice, bob, operator } = own;
      const { call, room } = await newCall(own, onTestFinished);
      const plain = await call.join(bob, 400);
      await call.order('start-recording');
      await call.captured(400);

      await room.update(ENCRYPTED);
      await call.join(alice, 800, key);
      await plain.leave();
      await call.waitForProblem('key_needed');
      await expect.poll(() => stillRunning(operator, room)).toEqual([]);
      await call.order('start-recording', key);
      await call.captured(800);
      await call.waitForProblem(null);
      const shown = groupOf(call.recorder()).flatMap((pid) => [procFile(pid, 'cmdline'), procFile(pid, 'environ')]);

      await operator.stop();
      expect(stillRunning(operator, room)).toEqual([]);
      await operator.start();
      await call.waitForProblem('key_needed');
      expect([(await call.notices()).recording, stillRunning(operator, room)]).toEqual([true, []]);
      await call.join(bob, 1200, key);
      await call.order('start-recording', key);
      await call.captured(1200);
      const files = readdirSync(operator.cwd, { recursive: true, withFileTypes: true }).filter((one) => one.isFile());
      const stored = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1'));
      await call.order('stop-recording');

      const { file } = await call.result();
      for (const hz of [400, 800, 1200]) expect(await secondsOfTone(file, hz), `${hz} Hz`).toBeGreaterThan(0.7);
      // Sound that is decoded without its key is noise at full scale.
      expect((await soundOf(file)).filter((sample) => Math.abs(sample) > 28_000)).toHaveLength(0);
      expect([...shown, ...stored, operator.output].filter((text) => text.includes('passphrase'))).toEqual([]);
    },
  );
});
