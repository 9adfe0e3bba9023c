import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { toWebVtt } from '../../src/recording/captioner/webvtt.ts';
import { seedRecordings } from '../recording/files-seed.ts';
import type { MeetingRoom } from '../support/community.ts';
import { componentPath } from '../support/components/find.mjs';
import { describeWith } from '../support/needs.ts';
import { run } from '../support/process.ts';
import { tempDir } from '../support/temp.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

const VTT = `WEBVTT

00:00:01.000 --> 00:00:04.000
<v Host>Welcome to the weekly call.

00:00:12.000 --> 00:00:15.000
<v &lt;b&gt;Member>The café opens on Monday, &lt;img src=x&gt; and all.
`;

/** Ten seconds of red, then so long a blue that no stall lets a player reach the end. */
async function redThenBlue() {
  const path = join(tempDir('film'), 'film.mp4');
  const film = 'color=red:160x90:5:10[a];color=blue:160x90:5:110[b];[a][b]concat';
  const args = ['-f', 'lavfi', '-i', film, '-g', '5', '-pix_fmt', 'yuv420p', '-movflags', '+faststart', path];
  expect((await run({ command: componentPath('ffmpeg'), args })).code).toBe(0);
  return readFileSync(path);
}

const PLAYER = `(() => {
  const video = document.querySelector('video');
  if (!video || video.readyState < 2 || video.seeking) return undefined;
  const canvas = new OffscreenCanvas(1, 1).getContext('2d');
  canvas.drawImage(video, 0, 0, 1, 1);
  const [red, , blue] = canvas.getImageData(0, 0, 1, 1).data;
  return { second: Math.floor(video.currentTime), paused: video.paused, colour: red > 200 ? 'red' : blue > 200 && 'blue' };
})()`;
const playerOf = ({ page }) => expect.poll(() => page.evaluate(PLAYER), PATIENCE);

const LINE_ON_SCREEN = `(() => {
  const line = document.querySelector('.transcript [aria-current=true]');
  const [inner, outer] = [line, line?.closest('ol')].map((element) => element?.getBoundingClientRect());
  const isShown = line && inner.top >= outer.top && inner.bottom <= Math.min(outer.bottom + 1, innerHeight);
  return isShown && document.querySelector('video').getBoundingClientRect().top >= 0 && line.lastChild.textContent;
})()`;

/** Counts the page's requests as it makes them, and lets the test hide its tab. */
const TAB = `
  window.asked = [];
  window.fetch = new Proxy(fetch, { apply: (target, _, args) => (asked.push(String(args[0])), target(...args)) });
  window.setHidden = (value) => {
    Object.defineProperty(document, 'hidden', { value, configurable: true });
    Object.defineProperty(document, 'visibilityState', { value: value ? 'hidden' : 'visible', configurable: true });
    document.dispatchEvent(new Event('visibilitychange', { bubbles: true }));
    return asked.length;
  };`;

describeWith(['livekit', 'chromium', 'ffmpeg'], 'the page of recordings', () => {
  const site = new Site(async () => ({ env: { RECORDING: 'on' } }));
  let media: Buffer;
  let ids: string[];
  const linkTo = (id: string) =>
    `${site.url}/?view=recordings&room=${encodeURIComponent(site.stack.room.address)}&play=${id}`;
  async function attendanceOf({ address }: MeetingRoom) {
    const { operator, alice } = site.stack;
    return (await operator.signed(alice, 'GET', `/rooms/${encodeURIComponent(address)}/calls`)).body.calls[0]?.total;
  }

  beforeAll(async () => {
    const { operator, room, community, alice } = site.stack;
    media = await redThenBlue();
    const seed = { room: room.address, communities: [community.pubkey], hosts: [alice.pubkey], media, duration: 120 };
    ids = await seedRecordings(operator, [
      { ...seed, vtt: VTT },
      { ...seed, startedAt: 1_700_000_000 },
    ]);
  });

  test('a member plays one, searches its transcript, shares a stretch, and loses it on removal', async () => {
    const { alice, bob, carol, community, operator, room } = site.stack;
    const member = await site.signedIn(bob, site.url);
    await member.follow('Recordings of Weekly call');
    const play = member.page.getByRole('link', { name: /^Play the recording/ });
    await expect.poll(() => play.count(), PATIENCE).toBe(2);
    expect(await member.page.getByRole('button', { name: /^Delete/ }).count()).toBe(0);
    expect(await member.page.getByRole('heading', { name: 'Calls' }).count()).toBe(0);
    await play.first().click();
    await playerOf(member).toEqual({ second: 0, paused: true, colour: 'red' });

    const lines = member.page.getByRole('region', { name: 'Transcript' }).getByRole('listitem');
    await expect.poll(() => lines.count(), PATIENCE).toBe(2);
    await inspect(member, 'player');
    await member.field('Search the transcript').fill('MONDAY cafe');
    await expect
      .poll(() => lines.allTextContents(), PATIENCE)
      .toEqual(['0:12 <b>MemberThe café opens on Monday, <img src=x> and all.']);
    await lines.click();
    await playerOf(member).toEqual({ second: 12, paused: true, colour: 'blue' });

    const saving = member.page.waitForEvent('download');
    await member.page.getByRole('link', { name: /^Download/ }).click();
    expect(readFileSync(await (await saving).path()).equals(media)).toBe(true);

    await member.press('Share');
    await expect.poll(() => member.field('Link').inputValue(), PATIENCE).toBe(`${linkTo(ids[0])}&t=12`);
    await member.field('Stop at').fill('0:05');
    await member.sees('with the start first');
    await member.field('Stop at').fill('0:13');
    await expect.poll(() => member.field('Link').inputValue(), PATIENCE).toBe(`${linkTo(ids[0])}&t=12-13`);
    await inspect(member, 'share-recording');
    await member.page.clock.install();
    await member.page.addInitScript(TAB);
    await member.page.goto(`${await member.field('Link').inputValue()}.`);
    await playerOf(member).toEqual({ second: 12, paused: true, colour: 'blue' });
    await member.sees('This link plays from 0:12 to 0:13.');
    await member.page.locator('video').click();
    await member.page.getByText('This link plays').waitFor({ state: 'detached' });
    await playerOf(member).toMatchObject({ paused: true });
    expect(await member.page.evaluate('document.querySelector("video").ended')).toBe(false);

    const askedInView = await member.page.evaluate<number>('setHidden(true)');
    await member.page.clock.fastForward(60_000);
    await community.setMembers([alice, carol]);
    const listing = () => operator.signed(bob, 'GET', `/recordings?room=${room.naddr}`);
    await expect.poll(async () => (await listing()).status, PATIENCE).toBe(403);
    expect(await member.page.evaluate('asked.length')).toBe(askedInView);
    await member.page.evaluate('setHidden(false)');
    await member.seesHeading('This room is for members');
    const asked = await member.page.evaluate<string[]>('asked');
    expect(new Set(asked.map((url) => new URL(url, site.url).pathname))).toEqual(new Set(['/recordings']));
  });

  test('a phone shows the player and the current line together', { tags: 'long' }, async () => {
    const { alice, community, operator } = site.stack;
    const room = await site.addRoom();
    const cues = Array.from({ length: 59 }, (_, at) => ({
      speaker: '',
      name: 'Host',
      text: `Line ${at}.`,
      start: at * 1000,
      end: at * 1000 + 900,
    }));
    const vtt = toWebVtt(cues, [{ startedAt: 0, offset: 0, duration: 120_000 }]);
    const seed = {
      room: room.address,
      communities: [community.pubkey],
      title: 'Vorstand: März/April und Mai',
      media,
      vtt,
    };
    const [id] = await seedRecordings(operator, [{ ...seed, duration: 120, gaps: [{ at: 16, seconds: 30 }] }]);
    const link = `${site.url}/?view=recordings&room=${room.naddr}&play=`;
    const visitor = await site.signedIn(alice, link + id);
    await visitor.page.setViewportSize({ width: 390, height: 844 });
    for (const second of [31, 58]) {
      await visitor.page.goto(`${link}${id}&t=${second}`);
      await expect.poll(() => visitor.page.evaluate(LINE_ON_SCREEN), PATIENCE).toBe(`Line ${second}.`);
    }
    await visitor.page.setViewportSize({ width: 375, height: 740 });
    await expect.poll(() => visitor.page.evaluate(LINE_ON_SCREEN), PATIENCE).toBe('Line 58.');
    expect(await visitor.page.evaluate('scrollY')).toBe(0);
    await inspect(visitor, 'player-following');
    await visitor.page.setViewportSize({ width: 320, height: 568 });
    await visitor.page.evaluate(
      '(video => { video.muted = true; video.play(); video.pause(); })(document.querySelector("video"))',
    );
    await expect.poll(() => visitor.page.evaluate(LINE_ON_SCREEN), PATIENCE).toBe('Line 58.');

    await operator.signed(alice, 'DELETE', `/recordings/${id}`);
    await visitor.page.reload();
    await visitor.sees('one of a private room or a locked call is for those who were there');
  });

  test('a host deletes one, sees who came to a call, and saves that as CSV', async () => {
    const { alice, carol, room, operator } = site.stack;
    await site.setProfile(carol, { name: '=1+1' }, 1);
    await site.stack.join(carol);
    await expect.poll(() => attendanceOf(room), PATIENCE).toBe(1);

    const host = await site.signedIn(alice, `${site.url}/?view=recordings&room=${room.naddr}`);
    await host.page.getByText('1 person · 1 at once').click();
    await host.sees('=1+1');
    await inspect(host, 'recordings');
    const saving = host.page.waitForEvent('download');
    await host.press('Download CSV');
    expect(readFileSync(await (await saving).path(), 'utf8')).toMatch(
      new RegExp(`Z,,1,"'=1\\+1",${carol.npub},\\d+,false\r\n$`),
    );

    await host.page
      .getByRole('button', { name: /^Delete the recording of/ })
      .last()
      .click();
    await host.press('Delete recording');
    await expect.poll(() => host.page.getByRole('link', { name: /^Play/ }).count(), PATIENCE).toBe(1);
    const { body } = await operator.signed(alice, 'GET', '/recordings');
    expect(body.recordings.map(({ id }) => id)).toEqual([ids[0]]);
  });

  test('a room that is over, and has no recordings, leads its author to its past calls', { tags: 'long' }, async () => {
    const room = await site.addRoom({ type: 'audio' });
    const host = await site.joined(site.stack.alice, room);
    await expect.poll(() => attendanceOf(room), PATIENCE).toBe(1);
    await room.delete();
    await host.seesHeading('The call has ended');
    await host.page.getByRole('link', { name: 'Past calls' }).waitFor();
    await inspect(host, 'call-ended-history');

    await host.page.reload();
    await host.seesHeading('This room is not here');
    await host.follow('Past calls');
    await host.sees('1 person · 1 at once');
    await host.sees('There are no recordings for you here.');
  });
});
