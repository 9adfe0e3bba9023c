// @module-tag long
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { joinParts } from '../../src/recording/recorder/join-parts.ts';
import { grid } from '../../src/recording/recorder/layout.ts';
import { type LiveKit, startLiveKit } from '../support/livekit.ts';
import { describeWith } from '../support/needs.ts';
import type { Participant } from '../support/participant.ts';
import { tempDir } from '../support/temp.ts';
import { sleep, until } from '../support/wait.ts';
import { launchChromium } from '../web/browser.ts';
import { damageIn, lastStillOf, probe, type Region, type Still, secondsOfTone, stillOf } from './media/inspect.ts';
import { playTone, rtc, showColour } from './media/publish.ts';
import { BareRoom, type Recorder } from './media/recorder.ts';

const { VideoFeed } = await import('../../src/recording/recorder/video-feed.ts');

const PATIENCE_MS = 60_000;

/** Waits until the newest frame of the file passes these checks. */
function untilShown({ file }: Recorder, check: (still: Still) => void) {
  const look = async () => {
    await sleep(300);
    const still = await lastStillOf(file);
    check(still);
    return still;
  };
  return until('the picture', look, PATIENCE_MS);
}

function expectPlace(found: Region | undefined, place: Region) {
  const near = Object.entries(place).map(([side, pixels]) => [side, expect.closeTo(pixels, -1.3)]);
  expect(found).toEqual(Object.fromEntries(near));
}

/** The lit pixels where a tile's name goes. */
function inkIn(still: Still, { x, y, width, height }: Region) {
  return still.count('white', { x, y: y + height - 44, width, height: 40 });
}

describeWith(['livekit', 'ffmpeg'], "the recorder's picture", () => {
  const people: Participant[] = [];
  let livekit: LiveKit;

  async function enter(room: BareRoom, ...[identity, options]: Parameters<BareRoom['join']>) {
    const who = await room.join(identity, options);
    people.push(who);
    return who;
  }

  beforeAll(async () => {
    livekit = await startLiveKit();
  });
  afterEach(async () => {
    await Promise.all(people.splice(0).map((who) => who.leave()));
    // Which ends the recorders.
    for (const { name } of await livekit.api.listRooms()) await livekit.api.deleteRoom(name);
  });

  test('follows a call: cameras of any shape, names, a screen, and cameras that stop', {
    timeout: 240_000,
  }, async () => {
    const room = await BareRoom.create(livekit);
    const ada = await enter(room, 'ada', { name: 'I' });
    await enter(room, 'listener', { metadata: { role: 'listener' } });
    const adasCamera = await showColour(ada, 'red');
    const recorder = await room.record({ video: true });
    await untilShown(recorder, (still) => expectPlace(still.find('red'), { x: 0, y: 0, width: 1280, height: 720 }));

    const ben = await enter(room, 'ben');
    const bensCamera = await showColour(ben, 'green', { corner: 'magenta', quarterTurns: 1 });
    const [left, right] = grid(2);
    const pair = await untilShown(recorder, (still) => {
      expectPlace(still.find('red'), left);
      // Upright and narrow, with its top left quarter now at the top right.
      expectPlace(still.find('green'), { x: 859, y: right.y, width: 198, height: 354 });
      expectPlace(still.find('magenta'), { x: 958, y: right.y, width: 99, height: 177 });
      expect(inkIn(still, left)).toBeGreaterThan(5);
    });
    expect(recorder.said('who')).toEqual({ type: 'who', identities: ['ada'] });

    recorder.send({ type: 'names', names: { ada: 'Ада Лавлейс, графиня' } });
    const screen = await showColour(ben, 'blue', { screen: true, width: 160, height: 120 });
    await untilShown(recorder, (still) => {
      expectPlace(still.find('blue'), { x: 56, y: 0, width: 960, height: 720 });
      expectPlace(still.find('red'), { x: 1080, y: 248, width: 192, height: 108 });
    });

    await screen.unpublish();
    await livekit.api.mutePublishedTrack(room.name, 'ada', adasCamera.sid, true);
    bensCamera.freeze();
    await untilShown(recorder, (still) => {
      expect([still.find('red'), still.find('green'), still.find('blue')]).toEqual([undefined, undefined, undefined]);
      expect(inkIn(still, left)).toBeGreaterThan(5 * inkIn(pair, left));
      expect(inkIn(still, right)).toBeGreaterThan(5);
    });

    await ada.leave();
    await showColour(ben, 'yellow');
    await untilShown(recorder, (still) => expect(still.find('yellow')?.width).toBe(1280));
    expect(await recorder.stop()).toEqual({ type: 'ended', reason: 'stopped' });
    expect(recorder.said('warning')).toBeUndefined();
    expect((await probe(recorder.file)).streams).toMatchObject([
      { codec_name: 'h264', width: 1280, height: 720, level: 31 },
      { codec_name: 'aac' },
    ]);
  });

  test('receives the smallest layer that fills a tile, and nothing while it rests', async () => {
    const room = await BareRoom.create(livekit);
    // Its layers are 240, 480 and 960 wide. A publisher that is short of CPU shrinks them all.
    await showColour(await enter(room, 'ada'), 'red', { width: 960, height: 720, simulcast: true });
    const { remoteParticipants } = (await enter(room, 'viewer')).room;
    const publication = await until(
      'the camera',
      () => [...(remoteParticipants.get('ada')?.trackPublications.values() ?? [])][0],
    );
    const feed = new VideoFeed(publication);
    const [large, small] = [grid(4)[0], grid(12)[0]];
    const widthFor = (tile: Region) => expect.poll(() => feed.frameFor(tile)?.width, { timeout: PATIENCE_MS });
    await widthFor(large).toBeGreaterThan(240);
    await widthFor(small).toBeLessThanOrEqual(240);

    feed.rest();
    const reader = new rtc.VideoStream(publication.track as InstanceType<typeof rtc.RemoteVideoTrack>).getReader();
    await until('the frames to stop', () => Promise.race([reader.read().then(() => false), sleep(1000, true)]));
    await reader.cancel();
    await widthFor(small).toBeGreaterThan(0);
    feed.stopReading();
  });

  test('is recorded without names, and with a warning, where there is no font', async () => {
    const room = await BareRoom.create(livekit);
    await showColour(await enter(room, 'ada'), 'red');
    const FONTCONFIG_FILE = join(tempDir(), 'fonts.conf');
    writeFileSync(FONTCONFIG_FILE, '<fontconfig/>');
    const recorder = await room.record({ video: true, env: { FONTCONFIG_FILE } });
    const { message } = await until('a warning', () => recorder.said('warning'), PATIENCE_MS);
    expect(message).toContain('no font is installed');
    await untilShown(recorder, (still) => expect(still.count('red')).toBe(1280 * 720));
  });

  describeWith(['chromium'], 'of an encrypted room, in two parts', () => {
    test('plays and seeks in Chromium', { timeout: 240_000 }, async () => {
      const key = 'passphrase';
      const room = await BareRoom.create(livekit);
      const ada = await enter(room, 'ada', { key });
      await playTone(ada, 400);
      const parts: string[] = [];
      for (const colour of ['red', 'blue'] as const) {
        const camera = await showColour(ada, colour);
        const recorder = await room.record({ video: true, key });
        await untilShown(recorder, (still) => expect(still.find(colour)).toBeDefined());
        await until('the tone', async () => (await secondsOfTone(recorder.file, 400)) > 0.5, PATIENCE_MS);
        await recorder.stop();
        await camera.unpublish();
        parts.push(recorder.file);
      }
      const folder = tempDir();
      const file = join(folder, 'all.mp4');
      const joined = await joinParts(parts, file);
      const ends = joined?.parts.map(({ offset, duration }) => offset + duration) ?? [];
      expect(await damageIn(file)).toBe('');
      expect(await secondsOfTone(file, 400, ends[0])).toBeGreaterThan(0.4);

      writeFileSync(join(folder, 'index.html'), '<body style="margin: 0"><video muted src="all.mp4"></video>');
      const browser = await launchChromium();
      try {
        const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
        await page.goto(pathToFileURL(join(folder, 'index.html')).href);
        const video = (script: string) => page.evaluate(`{ const video = document.querySelector('video'); ${script} }`);
        await expect.poll(() => video('video.duration')).toBeCloseTo(ends[1], 0);
        for (const [end, colour] of [
          [ends[1], 'blue'],
          [ends[0], 'red'],
        ] as const) {
          await video(`video.currentTime = ${end - 0.2}`);
          const seen = async () => {
            const path = join(folder, 'seen.png');
            await page.screenshot({ path });
            return (await stillOf(path, 0)).find(colour)?.width;
          };
          await expect.poll(seen, { timeout: PATIENCE_MS }).toBe(1280);
        }
        await video('video.play()');
        await expect.poll(() => video('video.currentTime')).toBeGreaterThan(ends[0] + 0.3);
      } finally {
        await browser.close();
      }
    });
  });
});
