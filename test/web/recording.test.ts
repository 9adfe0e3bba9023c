// @module-tag long
import { naddrEncode } from 'nostr-tools/nip19';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startGroupRelay } from '../groups/support/relays.ts';
import { groupToken } from '../groups/support/requests.ts';
import { describeWith } from '../support/needs.ts';
import { until } from '../support/wait.ts';
import { startWhisper, type Whisper } from '../support/whisper.ts';
import { CLIPS, type Clip } from '../support/whisper-clips.ts';
import { Talker } from '../support/whisper-talker.ts';
import type { Visitor } from './browser.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

const RECORDED = 'This call is being recorded';
const TRANSCRIBED = 'Speech is being transcribed';
const START_TUNE = '440,554,659';
/** For a recorder to start or finish on a busy machine. */
const MORE_TIME = { timeout: 120_000 };

/** Keeps what is shown or played only briefly. Sounds are off, and so is the stand-in microphone, which beeps. */
const WITNESS = `
  localStorage['usher.call'] ??= '{"sounds": false, "microphone": false}';
  window.seen = { captions: new Set(), toasts: new Set(), notes: [] };
  new MutationObserver(() => {
    for (const line of document.querySelectorAll('.caption'))
      seen.captions.add(line.querySelector('bdi').textContent + ': ' + line.querySelector('p').textContent);
    for (const toast of document.querySelectorAll('.toast')) seen.toasts.add(toast.textContent.trim());
  }).observe(document, { childList: true, subtree: true, characterData: true });
  window.OscillatorNode = new Proxy(OscillatorNode, {
    construct: (target, args) => (seen.notes.push(args[1].frequency), new target(...args)),
  });`;

const seen = ({ page }: Visitor, what: string) => page.evaluate<string[]>(`[...seen.${what}]`);
const indicators = ({ page }: Visitor) => page.locator('.capture-indicators').allTextContents().then(String);

async function choose(visitor: Visitor, row: string) {
  await visitor.press('More');
  await visitor.press(row);
}

/** The page learns that a dialog has closed a moment later, and only then can it open another. */
async function cancel(visitor: Visitor) {
  await visitor.press('Cancel');
  await visitor.page.locator('dialog.card').waitFor({ state: 'detached' });
}

describeWith(['livekit', 'chromium', 'ffmpeg', 'whisper', 'speech-samples'], 'recording and captions in a call', () => {
  let whisper: Whisper;
  let relay;
  beforeAll(async () => {
    whisper = await startWhisper();
  }, 300_000);
  const site = new Site(async () => {
    relay = await startGroupRelay('croissant');
    return { env: { RECORDING: 'on', CAPTIONS_URL: whisper.url, NIP29_RELAYS: relay.publicUrl } };
  });
  afterAll(() => Promise.all([relay?.stop(), whisper?.kill()]));

  async function onPage(key, url: string) {
    const visitor = await site.visitor({ key });
    await visitor.page.addInitScript(WITNESS);
    await visitor.signIn(url);
    await visitor.join();
    await visitor.button('Turn on microphone').waitFor();
    return visitor;
  }

  async function talker(admission, key?: string) {
    const joined = await Talker.join(admission, key);
    onTestFinished(() => joined.leave());
    return joined;
  }

  /** Resolves once the page has shown the clip's words under Colleague's name. */
  function sayTo(viewer: Visitor, speaker: Talker, clip: Clip) {
    const isRight = (line: string) => line.startsWith('Colleague: ') && clip.words.test(line);
    return speaker.sayUntil(clip, async () => (await seen(viewer, 'captions')).some(isRight));
  }

  /** The imitations reach the call before the true caption that follows them. */
  async function expectOnlyTrueCaptions(viewer: Visitor, forger: Talker, bystander: Talker) {
    const host = site.stack.alice.pubkey;
    async function imitate() {
      for (const sender of ['', host]) await forger.imitateCaption('Forged', host, sender);
      return bystander.captions.some(({ text }) => text === 'Forged');
    }
    await until('an imitation to reach the call', imitate, PATIENCE.timeout);
    await sayTo(viewer, forger, CLIPS.youngMan);
    expect((await seen(viewer, 'captions')).filter((line) => line.includes('Forged'))).toEqual([]);
  }

  test('everyone is told of a recording, late arrivals too, and of its file', async () => {
    const { alice, bob, operator } = site.stack;
    const room = await site.addRoom({ type: 'audio' });
    const host = await onPage(alice, site.linkTo(room));
    await choose(host, 'Record');
    await expect.poll(() => seen(host, 'toasts'), PATIENCE).toContain('Recording has started.');

    const member = await onPage(bob, site.linkTo(room));
    await expect
      .poll(() => seen(member, 'toasts'), PATIENCE)
      .toContain('You have joined a call that is being recorded.');
    for (const visitor of [host, member]) {
      await expect.poll(() => indicators(visitor), PATIENCE).toBe(RECORDED);
      await expect.poll(() => seen(visitor, 'notes').then(String), PATIENCE).toContain(START_TUNE);
      await visitor.seesPeople(2);
    }
    await member.press('More');
    await member.button('Settings').waitFor();
    for (const name of ['Stop recording', 'Start captions']) expect(await member.button(name).count()).toBe(0);
    await member.page.keyboard.press('Escape');

    const recordings = async () =>
      (await operator.signed(alice, 'GET', `/recordings?room=${room.naddr}`)).body.recordings;
    await until('something to be recorded', async () => (await recordings())[0].size > 2000, MORE_TIME.timeout);
    await choose(host, 'Stop recording');
    await member.page.getByText('A new recording is ready.').waitFor(MORE_TIME);
    await expect.poll(() => indicators(member), PATIENCE).toBe('');
    const link = member.page.getByRole('link', { name: 'Open recordings' });
    expect(await link.getAttribute('href')).toBe(`/?view=recordings&room=${encodeURIComponent(room.address)}`);
    expect(await link.getAttribute('target')).toBe('_blank');
    await operator.signed(alice, 'DELETE', `/recordings/${(await recordings())[0].id}`);
    await member.sees('A recording was deleted.');
    await inspect(member, 'recording-news');
  });

  test("a group's call has captions that nobody can forge, and that each person may hide", async () => {
    const { alice, bob, carol, operator } = site.stack;
    const group = relay.createGroup({ admin: alice, members: [bob, carol] });
    const colleague = await talker(await groupToken(operator.url, carol, group));
    const bystander = await talker(await groupToken(operator.url, bob, group));
    const pointer = { kind: 39000, pubkey: relay.key.pubkey, identifier: group.id, relays: [relay.publicUrl] };
    const host = await onPage(alice, `${site.url}/join/${naddrEncode(pointer)}`);
    await choose(host, 'Start captions');
    await host.sees(TRANSCRIBED);
    await expectOnlyTrueCaptions(host, colleague, bystander);

    await host.press('Hide captions');
    await host.page.getByRole('log', { name: 'Captions' }).waitFor({ state: 'detached' });
    await host.press('Leave call');
    await host.seesHeading('You left the call');
    await host.page.reload();
    await host.join();
    await host.button('Show captions').waitFor();
    expect(await indicators(host)).toContain(TRANSCRIBED);
    expect(await host.page.getByRole('log', { name: 'Captions' }).count()).toBe(0);
  });

  test('a tile that fills the screen shows the notices and the captions', async () => {
    const { alice, carol, operator } = site.stack;
    const room = await site.addRoom({ type: 'audio' });
    async function order(verb: string) {
      for (const action of [`${verb}-recording`, `${verb}-captions`]) {
        expect((await operator.signed(alice, 'POST', '/moderate', { room: room.address, action })).status).toBe(200);
      }
    }
    const colleague = await talker(await site.stack.admit(carol, room));
    const host = await onPage(alice, site.linkTo(room));
    await host.seesPeople(2);
    await host.press('Share screen');
    await host.press('Fill the screen with this');
    const filling = host.tile('Screen of Host').and(host.page.locator(':fullscreen'));
    await filling.waitFor();

    await order('start');
    for (const text of [RECORDED, TRANSCRIBED]) await filling.getByText(text).waitFor();
    await filling.getByRole('log', { name: 'Captions' }).waitFor({ state: 'attached' });
    await sayTo(host, colleague, CLIPS.youngMan);
    await host.press('Hide captions', filling);
    await host.press('Leave full screen');
    await host.page.locator('.capture').getByText(RECORDED).waitFor();
    expect(await host.page.getByText(RECORDED).count()).toBe(1);
    await order('stop');
  });

  test('an encrypted call gives up its key only when a host agrees, and again after a restart', async () => {
    const { alice, bob, carol, operator } = site.stack;
    const key = 'the-key-of-this-room';
    const room = await site.addRoom({ type: 'audio', tags: [['encrypted']] });
    const host = await onPage(alice, `${site.linkTo(room)}#key=${key}`);
    const colleague = await talker(await site.stack.admit(carol, room), key);
    const bystander = await talker(await site.stack.admit(bob, room), key);
    const timesSent = () => host.sent.filter((sent) => sent.includes(key)).length;

    await choose(host, 'Record');
    await host.sees('will be able to hear and see this call');
    await host.sees('Every member can play it, even without the key.');
    await inspect(host, 'key-dialog');
    await cancel(host);
    await choose(host, 'Start captions');
    await host.seesHeading('Caption this encrypted call?');
    expect(timesSent()).toBe(0);
    await host.press('Hand over the key');
    await host.sees('A host gave the server this call’s key');
    await expectOnlyTrueCaptions(host, colleague, bystander);

    await operator.kill();
    await (await operator.start()).waitUntilReady();
    await host.seesHeading('Hand over the key again?');
    await cancel(host);
    await host.sees('Captions are paused');
    expect(timesSent()).toBe(1);
    await host.press('Resume with the key');
    await host.press('Hand over the key');
    await sayTo(host, colleague, CLIPS.selfish);
    expect(operator.output).not.toContain(key);

    await whisper.kill();
    // One look takes in both, since the warning may lapse before a second.
    const notices = await colleague.sayUntil(CLIPS.youngMan, async () => {
      const text = await host.page.locator('.capture').textContent();
      return text.includes('Captions are being dropped: the speech server is not working') && text;
    });
    expect(notices).toContain(`${TRANSCRIBED}, with gaps`);
    await inspect(host, 'captions-dropped');
  });

  test('a host is offered only what the server has turned on', async () => {
    const { alice, operator, room } = site.stack;
    operator.env.RECORDING = 'off';
    await (await operator.restart()).waitUntilReady();
    const host = await onPage(alice, site.linkTo(room));
    await host.press('More');
    await host.button('Start captions').waitFor();
    expect(await host.button('Record').count()).toBe(0);
  });
});
