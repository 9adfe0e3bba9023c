// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { childrenOf } from '../recording/support/processes.ts';
import { samplesOf, startToneServer } from '../recording/support/tone-server.ts';
import { Key } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { until } from '../support/wait.ts';
import { Talker } from '../support/whisper-talker.ts';
import type { Visitor } from './browser.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

const API_KEY = 'key-of-the-speech-server';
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
    async function chooseLanguage(label: string) {
      await choose(host, 'Caption language');
      await host.page.getByLabel('Spoken language').selectOption({ label });
      await inspect(host, 'caption-language');
      await host.press('Save');
      await host.page.locator('dialog.card').waitFor({ state: 'detached' });
    }

    await chooseLanguage('German');
    await choose(host, 'Start captions');
    await choose(host, 'Record');
    await indicators(host).toEqual(['This call is being recorded', captions('Speech is being transcribed')]);
    await sayUntilShown('a low note in de');
    await chooseLanguage('Spanish');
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
});
