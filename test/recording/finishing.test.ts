import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { FolderFiles } from '../../src/recording/files/folder.ts';
import { finishRecording, PartsMissing } from '../../src/recording/finishing.ts';
import { Mirror } from '../../src/recording/mirror.ts';
import type { RecordingRecord } from '../../src/recording/record.ts';
import { WorkFolder } from '../../src/recording/work-folder.ts';
import { describeWith } from '../support/needs.ts';
import { tempDir } from '../support/temp.ts';
import { secondsOfTone } from './media/inspect.ts';

/** A replica's folder, after a run of its recorder that began at `startedAt`, with one thing said a second in. */
function recorded(hz: number, startedAt: number, speaker: string) {
  const folder = new WorkFolder(tempDir('work'));
  const part = folder.newFile('part');
  const format = '-movflags +empty_moov+default_base_moof -frag_duration 2000000 -f mp4'.split(' ');
  const tone = ['-f', 'lavfi', '-i', `sine=${hz}:r=48000:d=10`];
  execFileSync('ffmpeg', ['-v', 'error', ...tone, '-b:a', '64k', ...format, folder.pathOf(part)]);
  folder.note({ part, startedAt });
  folder.note({ cue: { speaker, name: '', text: `at ${hz}`, start: startedAt + 1000, end: startedAt + 2000 } });
  return folder;
}

/** For a recording whose duration has not been noted. */
function finisher(store: FolderFiles, known: Pick<RecordingRecord, 'type' | 'size'>) {
  const record = { ...known, duration: 0, startedAt: 1e9 } as RecordingRecord;
  const { signal } = new AbortController();
  return (folder: WorkFolder) =>
    finishRecording({ id: 'id', record, folder, store, shared: true, mustBeWhole: true, signal, onJoined() {} });
}

describeWith(['ffmpeg'], 'finishing a recording', () => {
  test('notes who says each cue, and gives no name to someone who has been erased', async () => {
    const [store, folder] = [new FolderFiles(tempDir('store')), recorded(400, 1e12, 'ada')];
    folder.note({ speaker: 'ada', name: 'Ada' });
    folder.note({ cue: { speaker: 'other', name: 'Ada', text: 'first', start: 1e12, end: 1e12 + 500 } });
    const record = { type: 'audio/mp4', size: 0, duration: 0, startedAt: 1e9 } as RecordingRecord;
    const hooks = { onJoined: (facts) => Object.assign(record, facts), isErased: (speaker) => speaker === 'ada' };
    const { signal } = new AbortController();
    await finishRecording({ id: 'id', record, folder, store, shared: false, mustBeWhole: false, signal, ...hooks });
    expect(readFileSync(join(store.place, 'id.vtt'), 'utf8').match(/<v .*/g)).toEqual(['<v Ada>first', '<v ?>at 400']);
    expect(record.voices).toEqual({ keys: ['other', 'ada'], order: 'ab' });
  });

  test('waits for the parts and cues of another replica, and never replaces a stored file', async () => {
    const store = new FolderFiles(tempDir('store'));
    const [there, here] = [recorded(400, 1e12, 'ada'), recorded(800, 1e12 + 60_000, 'caller')];
    there.note({ speaker: 'ada', name: 'Ada L.' });
    appendFileSync(there.pathOf([...there.ownFiles].at(-1) as string), '\n{"cue":{"speaker":"cut sh');
    const finish = finisher(store, { type: 'audio/mp4', size: 160_000 });
    await expect(finish(here)).rejects.toBeInstanceOf(PartsMissing);

    const mirror = new Mirror(store, 'id', there, pino({ level: 'silent' }));
    await mirror.drain();
    mirror.stop();
    const finished = await finish(here);
    expect(finished).toMatchObject({
      duration: expect.closeTo(20, 0),
      transcript: true,
      gaps: [{ at: expect.closeTo(10, 0), seconds: 50 }],
    });
    const file = join(store.place, 'id.m4a');
    expect([await secondsOfTone(file, 400, 0, 10), await secondsOfTone(file, 800, 10)]).toEqual([
      expect.closeTo(10, 0),
      expect.closeTo(10, 0),
    ]);
    expect(readFileSync(join(store.place, 'id.vtt'), 'utf8')).toMatch(
      /00:00:01\.000 --> .*\n<v Ada L\.>at 400\n\nnot-recorded-2\n00:00:10\..*\n\[Not recorded for 50 s\]\n\n00:00:11\.0.*\n<v caller>at 800\n$/,
    );

    // As after a backup from the middle of the recording has been restored.
    expect(await finish(recorded(1200, 2e12, 'ada'))).toEqual({
      ...finished,
      gaps: undefined,
      duration: expect.closeTo(20, 0),
    });
    expect(await secondsOfTone(file, 1200)).toBe(0);
  });

  test('reads the duration of a stored file that lasts more than a day', async () => {
    const folder = new WorkFolder(tempDir('work'));
    const inputs = '-f lavfi -i color=s=16x16:r=1/1000:d=100000 -f lavfi -i sine=r=48000:d=1'.split(' ');
    const format = '-preset ultrafast -video_track_timescale 16000 -movflags +empty_moov -f mp4'.split(' ');
    execFileSync('ffmpeg', ['-v', 'error', ...inputs, ...format, folder.pathOf(folder.newFile('part'))]);
    const finish = finisher(new FolderFiles(tempDir('store')), { type: 'video/mp4', size: 0 });
    const finished = await finish(folder);
    expect(finished?.duration).toBeGreaterThan(86_400);
    expect((await finish(folder))?.duration).toBeCloseTo(finished?.duration, 0);
  });
});
