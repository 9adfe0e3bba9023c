import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { pino } from 'pino';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { dispositionOf, downloadName } from '../../../src/recording/files/download-name.ts';
import { rangeIn } from '../../../src/recording/files/files.ts';
import { FolderFiles } from '../../../src/recording/files/folder.ts';
import { KeptRecordings } from '../../../src/recording/files/kept-recordings.ts';
import { PlaybackLinks } from '../../../src/recording/files/links.ts';
import { recordingRecord } from '../../recording/files-seed.ts';
import { newKey, now } from '../../support/keys.ts';
import { tempDir } from '../../support/temp.ts';
import { Scene, settingsWith } from '../world.ts';

const HOUR = 3600;
const DAY = 24 * HOUR;

test.each([
  ['bytes=0-0', { start: 0, end: 1 }],
  ['bytes=10-', { start: 10, end: 100 }],
  ['bytes=90-500', { start: 90, end: 100 }],
  ['bytes=-10', { start: 90, end: 100 }],
  ['bytes=-500', { start: 0, end: 100 }],
  ['bytes=100-', 'unsatisfiable'],
  ['bytes=-0', 'unsatisfiable'],
  [`bytes=${'9'.repeat(400)}-`, 'unsatisfiable'],
  ...['bytes=5-4', 'bytes=-', 'bytes=0-1,5-6', 'lines=0-1', undefined].map((header) => [header, undefined]),
])('of 100 bytes, the range %s is %j', (header, range) => {
  expect(rangeIn(header, 100)).toEqual(range);
});

describe("a download's name", () => {
  const nameFor = (title: string) => downloadName({ title, startedAt: Date.UTC(2026, 2, 2, 18, 5) / 1000 }, '.mp4');

  test.each([
    ['Weekly call', 'Weekly call'],
    ['../../etc/passwd', 'etc passwd'],
    ['Q&A: "why?"\r\nSet-Cookie: a', 'Q&A why Set-Cookie a'],
    ['\u202e4pm.exe', '4pm.exe'],
    [' . ', 'Recording'],
  ])('for %j begins %j', (title, start) => {
    expect(nameFor(title)).toBe(`${start} 2026-03-02 18.05 UTC.mp4`);
  });

  test('is given in ASCII as well', () => {
    const header = `inline; filename="Buro _.m4a"; filename*=UTF-8''B%C3%BCro%20%F0%9F%8E%A5.m4a`;
    expect(dispositionOf('inline', 'Büro 🎥.m4a')).toBe(header);
  });

  test('fits a file system and a header, whatever the title', () => {
    const titles = fc.oneof(fc.string({ unit: 'binary', size: 'large' }), fc.string(), fc.constant('a\ud83d'));
    const property = fc.property(titles, (title) => {
      const name = nameFor(title);
      const header = /^attachment; filename="([\w .,()+-]+)"(?:; filename\*=UTF-8''([\w.!~%-]+))?$/;
      const [, ascii, encoded] = header.exec(dispositionOf('attachment', name));
      expect(encoded ? decodeURIComponent(encoded) : ascii).toBe(name);
      expect(Buffer.byteLength(name)).toBeLessThan(256);
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('a playback link', () => {
  const links = new PlaybackLinks(settingsWith());
  const [{ pubkey }, other] = [newKey(), newKey()];
  const madeAt = 500_000 * HOUR + 1;
  const signed = new URL(links.urlOf('a.mp4', pubkey, madeAt)).searchParams.get('signed');

  test('names its viewer to any replica, until it lapses', () => {
    expect(new PlaybackLinks(settingsWith()).viewerOf('a.mp4', signed, madeAt + 6 * HOUR).pubkey).toBe(pubkey);
    expect(() => links.viewerOf('a.mp4', signed, madeAt + 7 * HOUR)).toThrow('has lapsed');
  });

  test('is no good for another file, viewer, time or server', () => {
    const elsewhere = new PlaybackLinks(settingsWith({ LIVEKIT_API_SECRET: 't'.repeat(40) }));
    const changed = [signed.replace(pubkey, other.pubkey), signed.replace('.1', '.2'), signed.slice(0, -1), [signed]];
    for (const attempt of [
      () => links.viewerOf('b.mp4', signed, madeAt),
      () => elsewhere.viewerOf('a.mp4', signed, madeAt),
      ...[...changed, undefined].map((one) => () => links.viewerOf('a.mp4', one, madeAt)),
    ]) {
      expect(attempt).toThrow('is not for this file');
    }
  });
});

test('RECORDING_DAYS deletes what is proven to be that old, and a clock that is ahead only hides', async () => {
  const scene = Scene.open();
  const { catalog, writer } = scene.watched;
  const folder = tempDir('recordings');
  const files = new FolderFiles(folder);
  const settings = settingsWith({ RECORDING: 'on', RECORDING_DAYS: '5', RECORDINGS_DIR: folder });
  const kept = new KeptRecordings(files, { settings, catalog, writer, log: pino({ level: 'silent' }) });
  const ages = { old: 6, young: 4, running: 6 };
  for (const [id, days] of Object.entries(ages)) {
    const status = id === 'running' ? 'recording' : 'ready';
    scene.record('recording', id, recordingRecord({ startedAt: now() - days * DAY, status }));
    await files.put(`${id}.mp4`, Buffer.from(id));
  }
  await files.put('old.vtt', Buffer.from('WEBVTT'));
  const shown = () => kept.all(now()).map(({ id }) => id);
  catalog.time.witness(now());

  onTestFinished(() => void vi.useRealTimers());
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 365 * DAY * 1000 });
  await kept.onSweep();
  expect(shown()).toEqual(['running']);
  vi.useRealTimers();
  expect(shown()).toEqual(['young', 'running']);
  expect(readdirSync(folder).sort()).toEqual(['running.mp4', 'young.mp4']);
  expect(catalog.records.find('recording', 'old')).toBeUndefined();
});
