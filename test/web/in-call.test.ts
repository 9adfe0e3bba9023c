// @module-tag long
import { TrackSource } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import type { MeetingRoom } from '../support/community.ts';
import { type Key, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { inspect } from './inspect.ts';
import { expectVideo, PATIENCE, Site } from './site.ts';
import { UNPLUGGABLE } from './unpluggable.ts';

/** Notes each note that has been played to its end. */
const EARS = `
  window.notes = [];
  window.OscillatorNode = class extends OscillatorNode {
    constructor(context, options) {
      super(context, options);
      this.addEventListener('ended', () => notes.push(options.frequency));
    }
  };`;
const NOTES = { join: [523, 659], knock: [392, 392, 392], hand: [659, 880], chat: [784] };
/** A browser with no screen has none to keep on. */
const WAKE_LOCK = `
  window.locks = new Set();
  navigator.wakeLock.request = async () => {
    const lock = { release: async () => void locks.delete(lock) };
    locks.add(lock);
    return lock;
  };`;
const SLOW_CLOCK = `{ const real = Date.now; Date.now = () => real() - 20 * 60_000; }`;

const shows = ({ page }: Visitor, script: string) => expect.poll(() => page.evaluate(script), PATIENCE);
const linesOf = ({ page }: Visitor) => page.locator('.entry p').allTextContents();

async function choose(visitor: Visitor, entry: string) {
  await visitor.press('More');
  await visitor.press(entry);
}

describeWith(['livekit', 'chromium'], 'inside a call', () => {
  const site = new Site();

  async function atPreview(key: Key, room: MeetingRoom, script: string) {
    const visitor = await site.visitor({ key });
    await visitor.page.addInitScript(script);
    await visitor.signIn(site.linkTo(room));
    return visitor;
  }

  function sending(room: MeetingRoom, key: Key) {
    const sources = async () =>
      (await site.onLiveKit(room, key))?.tracks.filter(({ muted }) => !muted).map(({ source }) => source);
    return expect.poll(sources, PATIENCE);
  }

  test('a reload turns nothing back on, and the chat is kept and passed on, each line by its author', async () => {
    const { alice, bob, carol, operator } = site.stack;
    const room = await site.addRoom();
    const host = await site.joined(alice, room);
    await host.say('Agenda: https://example.org/a_(b). Not javascript:alert(1)');
    const member = await site.joined(bob, room, { camera: true });
    await member.button('Chat (1 unread)').waitFor();
    await member.say('Got it');
    await host.sees('Got it');
    const links = member.page.locator('.entry a');
    await links.waitFor();
    expect(await links.evaluateAll((all: HTMLAnchorElement[]) => all.map((a) => [a.href, a.target, a.rel]))).toEqual([
      ['https://example.org/a_(b)', '_blank', 'noopener noreferrer'],
    ]);
    const file = { name: 'notes.txt', mimeType: 'text/plain', buffer: Buffer.from('notes') };
    await host.page.locator('input[type=file]').setInputFiles(file);
    await member.page.getByRole('link', { name: 'Save notes.txt' }).waitFor();

    await host.press('Leave call');
    await host.press('Join again');
    await host.join();
    await host.openPanel('Chat');
    expect(await host.page.getByRole('link', { name: 'Save notes.txt' }).count()).toBe(1);

    await member.press('Turn off camera');
    await sending(room, bob).toEqual([TrackSource.MICROPHONE]);
    await operator.signed(alice, 'POST', '/moderate', { room: room.address, action: 'mute', target: bob.pubkey });
    await member.button('Turn on microphone').waitFor();
    await member.page.reload();
    await member.press('Join call');
    await member.inCall();
    expect(await member.button('Chat').count()).toBe(1);
    await member.seesPeople(2);
    await host.say('Welcome back');
    await member.openPanel('Chat');
    await member.sees('Welcome back');
    await member.sees('No longer here');
    const said = ['Agenda: https://example.org/a_(b). Not javascript:alert(1)', 'Got it', 'Welcome back'];
    for (const visitor of [host, member]) expect(await linesOf(visitor)).toEqual(said);
    expect((await site.onLiveKit(room, bob))?.tracks).toEqual([]);
    await inspect(member, 'kept-chat');

    const late = await site.stack.join(carol, room);
    const history = () =>
      late.messages
        .filter(({ topic }) => topic === 'usher.chat')
        .map(({ from, text }) => [from, JSON.parse(text).text]);
    await expect.poll(history, PATIENCE).toEqual(
      expect.arrayContaining([
        [alice.pubkey, said[0]],
        [bob.pubkey, said[1]],
        [alice.pubkey, said[2]],
      ]),
    );
    expect(new Set(history().map(String)).size).toBe(3);

    // Neither another's name nor the name of their message makes a line theirs, or replaces it.
    const { n } = JSON.parse(late.messages.find(({ topic }) => topic === 'usher.chat')?.text ?? '');
    const claim = { t: 'chat', text: 'I resign', n, ts: Date.now(), from: alice.pubkey, identity: alice.pubkey };
    await member.seesPeople(3);
    await late.room.localParticipant?.publishData(Buffer.from(JSON.stringify(claim)), {
      topic: 'usher.chat',
      reliable: true,
    });
    await member.page.locator('.entry', { hasText: 'I resign' }).getByText('Colleague').waitFor();
    expect(await linesOf(member)).toEqual([...said, 'I resign']);
  });

  test('an unplugged camera, microphone or loudspeaker gives way to another, and is used again on its return', async () => {
    const { alice, bob } = site.stack;
    const room = await site.addRoom();
    await (await site.stack.join(alice, room)).speak();
    const member = await atPreview(bob, room, UNPLUGGABLE + EARS);
    const { page } = member;
    const [microphone, otherMicrophone] = ['Fake Audio Input 2', 'Fake Default Audio Input'];
    // A camera runs a moment before the page has taken it up, and listens for its end.
    const cameraShown = 'document.querySelector("video")?.srcObject?.getVideoTracks()[0]?.label';
    await shows(member, 'running()').toEqual([otherMicrophone, 'fake_device_0']);
    await shows(member, cameraShown).toBe('fake_device_0');
    await page.evaluate('unplug("fake_device_0")');
    await shows(member, 'running()').toEqual([otherMicrophone, 'fake_device_1']);
    await member.field('Microphone').selectOption({ label: microphone });
    const [speaker] = await member.field('Loudspeaker').selectOption({ label: 'Fake Audio Output 2' });
    await member.press('Test sound');
    await shows(member, 'notes.length').toBe(7);
    await page.evaluate('plugIn("fake_device_0")');

    // Chromium sends nothing from its second fake camera, so the call begins with the first.
    await member.join({ camera: true });
    await sending(room, bob).toHaveLength(2);
    await choose(member, 'Settings');
    await member.field('Camera').selectOption({ label: 'fake_device_1' });
    await member.press('Close');
    await shows(member, 'running()').toEqual([microphone, 'fake_device_1']);
    await shows(member, cameraShown).toBe('fake_device_1');
    const sink = 'document.querySelector("audio")?.sinkId';
    await shows(member, sink).toBe(speaker);
    await page.evaluate(`['fake_device_1', '${microphone}', 'Fake Audio Output 2'].forEach(unplug)`);
    await shows(member, 'running()').toEqual([otherMicrophone, 'fake_device_0']);
    await shows(member, sink).toMatch(/^(default)?$/);
    await sending(room, bob).toHaveLength(2);
    await expectVideo(member, 'Member');

    await page.evaluate(`['fake_device_1', '${microphone}', 'Fake Audio Output 2'].forEach(plugIn)`);
    await shows(member, 'running()').toEqual([microphone, 'fake_device_1']);
    await shows(member, sink).toBe(speaker);

    // Unplugged while it is off, and then with none left.
    await member.press('Turn off camera');
    await shows(member, 'running()').toEqual([microphone]);
    await page.evaluate('unplug("fake_device_1")');
    await member.press('Turn on camera');
    await shows(member, 'running()').toEqual([microphone, 'fake_device_0']);
    await member.button('Turn off camera').waitFor();
    await page.evaluate('unplug("fake_device_0")');
    await member.sees('No camera was found');
    await sending(room, bob).toEqual([TrackSource.MICROPHONE]);
  });

  test('knocks, joins, hands and chat are heard until sounds are turned off, and a knock marks the tab', async () => {
    const { alice, bob, carol, operator } = site.stack;
    const room = await site.addRoom({ status: 'private', title: 'Board' });
    const host = await atPreview(alice, room, EARS);
    await host.join();
    async function hears(sound: keyof typeof NOTES) {
      await shows(host, 'notes').toEqual(NOTES[sound]);
      await host.page.evaluate('notes.length = 0');
    }
    const knock = (key: Key) => operator.signed(key, 'POST', '/token', { room: room.address });

    await knock(bob);
    await hears('knock');
    await shows(host, 'document.title').toBe('(1) In the lobby · Board · Usher');
    await host.press('Admit');
    await shows(host, 'document.title').toBe('Board · Usher');
    const member = await site.stack.join(bob, room);
    await hears('join');
    await operator.signed(bob, 'POST', '/hand', { room: room.address, raised: true });
    await hears('hand');
    await member.room.localParticipant?.sendText('Hello', { topic: 'lk.chat' });
    await hears('chat');

    await choose(host, 'Settings');
    await host.page.getByLabel('Sounds').uncheck();
    await knock(carol);
    await shows(host, 'document.title').toMatch(/^\(1\)/);
    // The test sound is longer than a knock, and begins after it would have.
    await host.press('Test sound');
    await shows(host, 'notes.at(-1)').toBe(1047);
    expect(await host.page.evaluate('notes')).toHaveLength(7);
  });

  test('hands are in the order raised for a late arrival too, and a guest is banned only after a question', async () => {
    const { alice, bob, carol, operator } = site.stack;
    const room = await site.addRoom();
    const host = await site.joined(alice, room);
    for (const key of [bob, carol]) await site.stack.join(key, room);
    const hand = (key: Key, raised: boolean) => operator.signed(key, 'POST', '/hand', { room: room.address, raised });
    const queueOf = ({ page }: Visitor) =>
      expect.poll(() => page.locator('.row:has(.raised) :is(bdi, .raised)').allTextContents(), PATIENCE);
    for (const key of [carol, bob, alice]) await hand(key, true);
    const guest = await site.visitor();
    await guest.giveName(await site.inviteTo(room), 'Visitor');
    await guest.join();
    for (const visitor of [host, guest]) {
      await visitor.openPanel('People');
      await queueOf(visitor).toEqual(['Colleague', '1', 'Member', '2', 'Host', '3']);
    }
    for (const raised of [false, true]) await hand(carol, raised);
    for (const visitor of [host, guest]) await queueOf(visitor).toEqual(['Member', '1', 'Host', '2', 'Colleague', '3']);

    const state = async () => {
      const { bans, invites } = (await operator.signed(alice, 'GET', `/rooms/${room.naddr}`)).body;
      return { bans: bans.length, closed: invites[0].closed };
    };
    await host.moderate('Visitor', 'Ban');
    await host.seesHeading('Ban Visitor?');
    await host.sees('Otherwise the link closes');
    await inspect(host, 'ban');
    await host.press('Cancel');
    expect(await state()).toEqual({ bans: 0, closed: false });
    await host.moderate('Visitor', 'Ban');
    await host.press('Ban from this room');
    await guest.seesHeading('You were removed from the call');
    expect(await state()).toEqual({ bans: 1, closed: true });
  });

  test('shortcuts, push to talk, a person’s volume, full screen, picture-in-picture and the wake lock', async () => {
    const { alice, bob } = site.stack;
    const room = await site.addRoom();
    await (await site.stack.join(alice, room)).speak();
    const member = await atPreview(bob, room, WAKE_LOCK);
    const { page } = member;
    await member.join();
    await shows(member, 'locks.size').toBe(1);
    await page.evaluate('locks.clear(); document.dispatchEvent(new Event("visibilitychange"))');
    await shows(member, 'locks.size').toBe(1);

    const withControl = (key: string, code: string) =>
      page.dispatchEvent('body', 'keydown', { key, code, ctrlKey: true });
    await member.button('Turn off microphone').waitFor();
    await withControl('D', 'KeyD');
    await sending(room, bob).toEqual([]);
    await withControl('у', 'KeyE');
    await sending(room, bob).toEqual([TrackSource.CAMERA]);

    await expectVideo(member, 'Member');
    await choose(member, 'Picture-in-picture');
    await shows(member, 'document.pictureInPictureElement?.videoWidth ?? 0').toBeGreaterThan(0);
    await member.press('Turn off camera');
    await shows(member, 'document.pictureInPictureElement === null').toBe(true);

    await choose(member, 'Settings');
    await page.getByLabel('Push to talk').check();
    await member.press('Close');
    await page.keyboard.down('Space');
    await sending(room, bob).toEqual([TrackSource.MICROPHONE]);
    await page.keyboard.up('Space');
    await sending(room, bob).toEqual([]);
    await member.button('Hold to talk').hover();
    await page.mouse.down();
    await sending(room, bob).toEqual([TrackSource.MICROPHONE]);
    await page.mouse.up();
    await sending(room, bob).toEqual([]);
    await page.keyboard.down('Space');
    await sending(room, bob).toEqual([TrackSource.MICROPHONE]);
    await page.evaluate('dispatchEvent(new Event("blur"))');
    await sending(room, bob).toEqual([]);
    await page.keyboard.up('Space');
    await member.openPanel('Chat');
    await member.field('Message').pressSequentially('two words');
    expect(await member.field('Message').inputValue()).toBe('two words');

    await member.openPanel('People');
    await member.press('Adjust Host’s volume');
    await member.field('Volume of Host').fill('0.25');
    await shows(member, 'document.querySelector("audio").volume').toBe(0.25);
    await inspect(member, 'volume');

    await choose(member, 'Full screen');
    await shows(member, 'document.fullscreenElement?.tagName').toBe('HTML');
    await member.press('Leave call');
    await shows(member, '[document.fullscreenElement, locks.size]').toEqual([null, 0]);
  });

  test('a time limit shows by the server’s clock and warns, and the author extends it and locks the room', async () => {
    const { alice, bob, operator } = site.stack;
    const limit = now() + 590;
    const room = await site.addRoom({ title: 'Weekly meeting', tags: [['expiration', String(limit)]] });
    const served = async () => (await operator.signed(alice, 'GET', `/rooms/${room.naddr}`)).body;
    const host = await site.joined(alice, room);
    const member = await atPreview(bob, room, SLOW_CLOCK);
    await member.join();
    for (const visitor of [host, member]) await visitor.sees(/This call ends in ([5-9]|10) minutes/);
    expect(await member.button('Add an hour').count()).toBe(0);
    await inspect(host, 'time-warning');

    await host.press('Add an hour');
    const timeLeft = ({ page }: Visitor) => page.getByRole('button', { name: /^Time left: 1:\d\d h/ });
    for (const visitor of [host, member]) {
      await timeLeft(visitor).waitFor();
      expect(await visitor.page.getByText('This call ends').count()).toBe(0);
    }
    expect((await served()).expires_at).toBe(limit + 3600);

    await timeLeft(host).click();
    await inspect(host, 'time-limit');
    await host.press('Remove the limit');
    await timeLeft(member).waitFor({ state: 'detached' });
    expect((await served()).expires_at).toBeNull();

    await member.isToldOf(() => choose(host, 'Lock room'), 'The room is locked');
    expect(await served()).toMatchObject({ status: 'open', locked: true });
    await member.isToldOf(() => choose(host, 'Unlock room'), 'The room is unlocked');
    await choose(host, 'Edit room');
    await host.field('Title').fill('Monthly meeting');
    await host.page.keyboard.press('Enter');
    await member.seesHeading('Monthly meeting');
    await member.press('More');
    await member.button('Settings').waitFor();
    expect(await member.button('Lock room').count()).toBe(0);
  });
});
