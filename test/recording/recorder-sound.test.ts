import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { joinParts } from '../../src/recording/recorder/join-parts.ts';
import { type LiveKit, startLiveKit } from '../support/livekit.ts';
import { describeWith } from '../support/needs.ts';
import type { Participant } from '../support/participant.ts';
import { tempDir } from '../support/temp.ts';
import { until } from '../support/wait.ts';
import { damageIn, probe, secondsOfTone, soundOf } from './media/inspect.ts';
import { playTone } from './media/publish.ts';
import { BareRoom, Recorder } from './media/recorder.ts';

const [ADA, BEN, NOBODY] = [400, 1000, 1700];
const KEY = 'the room’s passphrase';
const MORE_TIME = { tags: 'long' };

function untilHeard({ file }: Recorder, hz: number, seconds = 1) {
  return until(`${hz} Hz in the file`, async () => (await secondsOfTone(file, hz)) >= seconds, 60_000);
}

function writersOf({ file }: Recorder) {
  return execFileSync('ps', ['-A', '-ww', '-o', 'args='])
    .toString()
    .split('\n')
    .filter((line) => line.includes(`file:${file}`));
}

describeWith(['livekit', 'ffmpeg'], "the recorder's sound", () => {
  const people: Participant[] = [];
  let livekit: LiveKit;
  let room: BareRoom;

  async function speak(where: BareRoom, hz: number, key?: string) {
    const who = await where.join(`speaker-${hz}`, { key });
    people.push(who);
    await playTone(who, hz);
    return who;
  }

  beforeAll(async () => {
    livekit = await startLiveKit();
    room = await BareRoom.create(livekit);
    await speak(room, ADA);
  });
  afterAll(() => Promise.all(people.map((who) => who.leave())));

  test(
    'has those who were there and those who came later, and lasts as long as the recording did',
    MORE_TIME,
    async () => {
      const recorder = await room.record({ video: false });
      await untilHeard(recorder, ADA);
      const startedAt = recorder.said('started')?.startedAt ?? Number.NaN;
      const benCame = (Date.now() - startedAt) / 1000;
      const ben = await speak(room, BEN);
      await untilHeard(recorder, BEN);
      const asked = (Date.now() - startedAt) / 1000;
      expect(await recorder.stop()).toEqual({ type: 'ended', reason: 'stopped' });
      const ended = (Date.now() - startedAt) / 1000;
      await ben.leave();

      const { duration, streams } = await probe(recorder.file);
      expect(streams.map(({ codec_name }) => codec_name)).toEqual(['aac']);
      expect(duration).toBeGreaterThan(asked - 0.1);
      expect(duration).toBeLessThan(ended + 0.1);
      expect(await secondsOfTone(recorder.file, BEN, 0, benCame)).toBe(0);
      expect(await secondsOfTone(recorder.file, NOBODY)).toBe(0);
      expect(await damageIn(recorder.file)).toBe('');
      expect(writersOf(recorder)).toEqual([]);
    },
  );

  test.each([
    ['it is killed', (recorder: Recorder) => recorder.process.kill('SIGKILL')],
    ['it loses its parent', (recorder: Recorder) => recorder.process.disconnect()],
  ])('ends in a whole file and leaves no ffmpeg when %s', MORE_TIME, async (_, harm) => {
    const recorder = await room.record({ video: false });
    await untilHeard(recorder, ADA);
    expect(writersOf(recorder)).toHaveLength(1);
    harm(recorder);
    await recorder.exited;
    await until('ffmpeg to exit', () => writersOf(recorder).length === 0);
    expect(await damageIn(recorder.file)).toBe('');
    expect(await secondsOfTone(recorder.file, ADA)).toBeGreaterThanOrEqual(1);
  });

  test('of an encrypted room is heard with the key, is silence without it, and ends with the room', async () => {
    const secret = await BareRoom.create(livekit);
    await speak(secret, BEN, KEY);
    const keyless = await secret.record({ video: false });
    const keyed = await secret.record({ video: false, key: KEY });
    await untilHeard(keyed, BEN);
    await livekit.api.deleteRoom(secret.name);

    expect(await keyed.ending()).toEqual({ type: 'ended', reason: 'disconnected', detail: 'ROOM_DELETED' });
    await keyless.ending();
    expect(await damageIn(keyed.file)).toBe('');
    expect(new Set(await soundOf(keyless.file))).toEqual(new Set([0]));
  });

  test('of an encrypted room never begins with noise', { ...MORE_TIME, timeout: 240_000 }, async () => {
    const secret = await BareRoom.create(livekit);
    await speak(secret, BEN, KEY);
    // Started together, some are slow to set up decryption.
    const recorders = await Promise.all(Array.from({ length: 6 }, () => secret.record({ video: false, key: KEY })));
    for (const recorder of recorders) await untilHeard(recorder, BEN);
    await Promise.all(recorders.map((recorder) => recorder.stop()));
    for (const { file } of recorders) {
      expect((await soundOf(file)).filter((sample) => Math.abs(sample) > 20_000)).toHaveLength(0);
    }
  });

  test('says why it cannot join, without its token, and writes nothing', MORE_TIME, async () => {
    const recorder = new Recorder(join(tempDir(), 'part.m4a'));
    const { url, token } = await room.recorderAccess();
    recorder.send({ type: 'start', url, token: `${token}x`, video: false, file: recorder.file });
    const ending = await recorder.ending();
    expect(ending).toMatchObject({ reason: 'join_failed', detail: expect.stringContaining('401') });
    expect(ending.detail).not.toContain(token);
    expect(existsSync(recorder.file)).toBe(false);
  });

  test('says that ffmpeg is missing', MORE_TIME, async () => {
    const recorder = await room.record({ video: false, env: { PATH: tempDir() } });
    expect(await recorder.ending()).toMatchObject({
      reason: 'failed',
      detail: expect.stringContaining('ffmpeg did not run'),
    });
  });

  test.runIf(existsSync('/dev/full'))('says that the disk is full', MORE_TIME, async () => {
    const recorder = await room.record({ video: false, file: '/dev/full' });
    expect(await recorder.ending()).toMatchObject({ reason: 'disk_full' });
  });

  test('is joined from parts that are whole, cut, empty and missing', MORE_TIME, async () => {
    const other = await BareRoom.create(livekit);
    await speak(other, BEN);
    const recorders = await Promise.all([room.record({ video: false }), other.record({ video: false })]);
    const [first, second] = recorders;
    await Promise.all([untilHeard(first, ADA, 2), untilHeard(second, BEN)]);
    await Promise.all(recorders.map((recorder) => recorder.stop()));

    const folder = tempDir("it's: odd");
    const [cut, empty, bare, missing, output] = ['cut', 'empty', 'bare', 'missing', 'all'].map((name) =>
      join(folder, name),
    );
    const bytes = readFileSync(first.file);
    writeFileSync(cut, bytes.subarray(0, bytes.lastIndexOf('mdat') + 6));
    writeFileSync(empty, '');
    writeFileSync(bare, bytes.subarray(0, bytes.indexOf('moof') + 20));
    expect(await joinParts([empty, bare, missing], output)).toBeUndefined();
    expect(existsSync(output)).toBe(false);

    const joined = await joinParts([empty, cut, bare, missing, second.file], output);
    const seam = joined?.parts[4].offset ?? Number.NaN;
    expect(joined?.parts.map(({ offset }) => offset)).toEqual([0, 0, seam, seam, seam]);
    expect(seam).toBeGreaterThan((await probe(first.file)).duration - 1.2);
    expect(joined?.size).toBe(statSync(output).size);
    expect(joined?.duration).toBeCloseTo((await probe(output)).duration, 1);
    expect(await damageIn(output)).toBe('');
    expect(await secondsOfTone(output, ADA, 0, seam)).toBeGreaterThan(0.5);
    expect(await secondsOfTone(output, BEN, 0, seam)).toBe(0);
    expect(await secondsOfTone(output, BEN, seam)).toBeGreaterThan(0.5);
    expect(await secondsOfTone(output, ADA, seam + 0.1)).toBe(0);
  });
});
