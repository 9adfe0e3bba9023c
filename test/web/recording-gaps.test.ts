// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { childrenOf } from '../recording/support/processes.ts';
import { samplesOf, startToneServer } from '../recording/support/tone-server.ts';
import { Key } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { sleep, until } from '../support/wait.ts';
import { Talker } from '../support/whisper-talker.ts';
import type { Visitor } from './browser.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

const API_KEY = 'key-of-the-speech-server';
const PAUSED = 'Recording is paused. It resumes if someone who was in it comes back, and otherwise ends.';
const indicators = ({ page }: Visitor) =>
  expect.poll(() => page.locator('.capture-indicators li').allInnerTexts(), PATIENCE);
const captions = (label: string) => expect.stringMatching(new RegExp(`^${label}\\s*Hide captions$`));

async function choose(visitor: Visitor, row: string) {
  await visitor.press('More');
  await visitor.press(row);
}

describeWith(['livekit', 'chromium', 'ffmpeg'], 'a recorded call on the page', () => {
  const site = new Site();

  test('tells of an outage in the call, the player and the transcript, and tells a guest from the host', async () => {
    const { alice, operator } = site.stack;
    const habits = { delayMs: 0 };
    const CAPTIONS_URL = await startToneServer(API_KEY, habits);
    Object.assign(operator.env, { RECORDING: 'on', CAPTIONS_URL, CAPTIONS_API_KEY: API_KEY });
    await (await operator.restart()).waitUntilReady();
    const room = await site.addRoom({ type: 'audio' });
    const host = await site.joined(alice, room);
    const { code } = (await operator.signed(alice, 'POST', '/invites', { room: room.address })).body;
    const asked = { room: room.address, invite: code, name: 'Host' };
    const guest = await Talker.join((await operator.signed(new Key(), 'POST', '/token', asked)).body);
    onTestFinished(() => guest.leave());
    const captionWith = (text: string) => host.page.locator('.caption', { hasText: text }).first();
    const sayUntilShown = (text: string) =>
      until(text, () => guest.say(samplesOf('low')).then(() => captionWith(text).isVisible()), PATIENCE.timeout);
    async function chooseLanguage(label: string, hint: string) {
      await choose(host, 'Caption language');
      await host.sees(hint);
      await host.page.getByLabel('Spoken language').selectOption({ label });
      await inspect(host, 'caption-language');
      await host.press('Save');
      await host.page.locator('dialog.card').waitFor({ state: 'detached' });
    }

    await chooseLanguage('German', 'It applies when you start captions in this room, from this browser.');
    await choose(host, 'Start captions');
    await choose(host, 'Record');
    await indicators(host).toEqual(['This call is being recorded', captions('Speech is being transcribed')]);
    await sayUntilShown('a low note in de');
    await chooseLanguage('Spanish', 'It applies to everyone in the call.');
    await sayUntilShown('a low note in es');

    // The machine is lost, so nothing on it says goodbye.
    const children = ['recording', 'captions'].flatMap((kind) => childrenOf(operator, room, kind));
    operator.freeze();
    for (const pid of children) process.kill(-pid, 'SIGKILL');
    await operator.kill();
    await indicators(host).toEqual(['Recording is interrupted', captions('Captions are interrupted')]);
    await inspect(host, 'recording-interrupted');
    await (await operator.start()).waitUntilReady();
    await indicators(host).toEqual([
      'This call is being recorded, with gaps',
      captions('Speech is being transcribed, with gaps'),
    ]);

    habits.delayMs = 3000;
    await guest.say(samplesOf('high'));
    await guest.leave();
    await expect.poll(() => captionWith('a high note').locator('.name').textContent(), PATIENCE).toBe('Host guest');
    await choose(host, 'Stop recording');
    await host.sees('A new recording is ready.');

    const [{ id, gaps }] = (await operator.signed(alice, 'GET', `/recordings?room=${room.naddr}`)).body.recordings;
    expect(gaps).toHaveLength(1);
    expect(gaps[0].seconds).toBeGreaterThanOrEqual(5);
    await host.page.goto(`${site.url}/?view=recordings&room=${room.naddr}&play=${id}`);
    const region = (name: string) => host.page.getByRole('region', { name });
    await region('This recording has gaps')
      .getByRole('button', { name: /not recorded$/ })
      .waitFor();
    await region('Transcript')
      .getByText(/sec not recorded$/)
      .waitFor();
    const last = region('Transcript').getByRole('listitem').filter({ hasText: 'a high note' });
    expect(await last.textContent()).toMatch(/^[\d:]+ Host guesta high note in es$/);
    await inspect(host, 'player-gaps');
  });

  async function recordedHost() {
    const { alice, operator } = site.stack;
    operator.env.RECORDING = 'on';
    await (await operator.restart()).waitUntilReady();
    const room = await site.addRoom({ type: 'audio' });
    const host = await site.joined(alice, room);
    await choose(host, 'Record');
    await indicators(host).toEqual(['This call is being recorded']);
    const newest = async () =>
      (await operator.signed(alice, 'GET', `/recordings?room=${room.naddr}`)).body.recordings[0];
    async function stop(by: Visitor) {
      await choose(by, 'Stop recording');
      await by.sees('A new recording is ready.');
      return newest();
    }
    return { room, host, stop };
  }

  test('counts a restart of LiveKit as a gap, and keeps no silence for it', { timeout: 180_000 }, async () => {
    const { livekit } = site.stack;
    const { room, host, stop } = await recordedHost();
    await sleep(3000);
    const killedAt = Date.now() / 1000;
    await livekit.kill();
    await indicators(host).toEqual(['Recording is interrupted']);
    // A page that tries before the operator has made the room again is refused, and gives up.
    await host.page.context().setOffline(true);
    await livekit.start();
    await livekit.waitForRoom(room.address);
    await host.page.context().setOffline(false);
    await indicators(host).toEqual(['This call is being recorded, with gaps']);
    const outage = Date.now() / 1000 - killedAt;
    await sleep(2000);

    const { gaps, started_at } = await stop(host);
    expect(gaps).toHaveLength(1);
    expect(gaps[0].at).toBeLessThan(killedAt - started_at + 1);
    expect(Math.abs(gaps[0].seconds - outage)).toBeLessThan(3);
  });

  test('tells a newcomer that it is paused, until someone who was in it is back', { timeout: 180_000 }, async () => {
    const { alice, bob, operator } = site.stack;
    const { room, host, stop } = await recordedHost();
    await host.press('Leave call');
    const isPaused = async () => (await operator.signed(bob, 'GET', `/rooms/${room.naddr}`)).body.recording_paused;
    await until('the pause', isPaused, PATIENCE.timeout);

    const newcomer = await site.signedIn(bob, site.url);
    await newcomer.sees('Recording is paused');
    await newcomer.page.goto(`${site.url}/?view=recordings&room=${room.naddr}`);
    await newcomer.page.locator('.library').getByText('Recording is paused').waitFor();
    await newcomer.page.goto(`${site.url}/join/${room.naddr}`);
    await newcomer.sees(PAUSED);
    await newcomer.press('Join call');
    await newcomer.inCall();
    await newcomer.sees(PAUSED);
    // Longer than a page waits for a recorder's first pulse.
    await sleep(13_000);
    await indicators(newcomer).toEqual(['Recording is paused']);

    const back = await site.joined(alice, room);
    await newcomer.sees('Recording has resumed.');
    await indicators(newcomer).toEqual(['This call is being recorded']);
    expect((await stop(back)).gaps).toEqual([]);
  });
});
