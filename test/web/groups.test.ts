import { randomBytes, randomUUID } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { naddrEncode } from 'nostr-tools/nip19';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startGroupRelay } from '../groups/support/relays.ts';
import { groupToken } from '../groups/support/requests.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import { tempDir } from '../support/temp.ts';
import { CHAT, Edufeed, SIGNAL } from './edufeed.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

describeWith(['livekit', 'chromium'], "a group's call on the meeting page", () => {
  let relay;
  const site = new Site(async () => {
    relay = await startGroupRelay('croissant');
    return { env: { NIP29_RELAYS: relay.publicUrl } };
  });
  afterAll(() => relay?.stop());

  const linkTo = ({ id }, relays = [relay.publicUrl]) =>
    `${site.url}/join/${naddrEncode({ kind: 39000, pubkey: relay.key.pubkey, identifier: id, relays })}`;
  const messagesOf = (visitor) => visitor.page.locator('.entry > p').allTextContents();

  /** Host's group, with Member and Colleague in it, once it is served. */
  async function newGroup(options = {}) {
    const { alice, bob, carol, operator } = site.stack;
    const group = relay.createGroup({ admin: alice, members: [bob, carol], ...options });
    await groupToken(operator.url, alice, group);
    return group;
  }

  async function onPage(key, group) {
    const visitor = await site.signedIn(key, linkTo(group));
    await visitor.join();
    return visitor;
  }

  async function inEdufeed(key, group) {
    const participant = await joinCall(await groupToken(site.stack.operator.url, key, group));
    onTestFinished(() => participant.leave());
    return new Edufeed(participant);
  }

  /** Host on the page and Member in edufeed. */
  async function mixedCall() {
    const group = await newGroup();
    const member = await inEdufeed(site.stack.bob, group);
    const host = await onPage(site.stack.alice, group);
    await host.seesPeople(2);
    await host.tile('Member').waitFor();
    return { group, host, member, hostIdentity: await member.sees(site.stack.alice.pubkey) };
  }

  test('a locked call refuses a newcomer, and says why', { tags: 'long' }, async () => {
    const group = await newGroup();
    const host = await onPage(site.stack.alice, group);
    await host.press('More');
    await host.isToldOf(() => host.press('Lock room'), 'only moderators and those who have been in it can join');
    const member = await site.signedIn(site.stack.bob, linkTo(group));
    await member.askToJoin();
    await member.seesHeading('This call is locked');
    await host.press('More');
    await host.isToldOf(() => host.press('Unlock room'), 'The room is unlocked');
    await member.press('Try again');
    await member.join();
  });

  test('a key in no community finds its groups, joins one, and brings a guest', async () => {
    const teacher = newKey();
    await site.setProfile(teacher, { name: 'Teacher' });
    relay.createGroup({ admin: teacher, name: 'No calls here', flags: [] });
    await newGroup({ name: 'Not theirs' });
    const group = relay.createGroup({ admin: teacher, name: 'Biology', members: [site.stack.bob] });
    await groupToken(site.stack.operator.url, teacher, group);
    await inEdufeed(site.stack.bob, group);
    await inEdufeed(site.stack.bob, group);

    const host = await site.signedIn(teacher, site.url);
    await host.sees('Member is here');
    expect(await host.page.getByRole('heading', { level: 3 }).allTextContents()).toEqual(['Biology']);
    await inspect(host, 'groups');
    await host.page.getByRole('link', { name: 'Join Biology' }).click();
    await host.join();
    await host.seesHeading('Biology');
    await expect.poll(() => host.tile('Member').count(), PATIENCE).toBe(2);

    const guest = await site.visitor();
    await guest.giveName(await host.makeInvite(), 'Visitor');
    await inspect(host, 'group-invite');
    await guest.join();
    await guest.seesHeading('Biology');
    await host.tile('Visitor').getByText('guest', { exact: true }).waitFor();
    await host.press('Revoke');
    await host.press('Revoke invite');
    await guest.seesHeading('You were removed from the call');
  });

  test('chat goes both ways, once each, with history for newcomers', { tags: 'long' }, async () => {
    const { group, host, member, hostIdentity } = await mixedCall();
    const earlier = { t: 'chat', text: 'Said before you came', n: 'first', ts: Date.now() - 3_600_000 };
    await member.say('Hello from edufeed');
    for (let repeat = 0; repeat < 2; repeat++) await member.send(CHAT, earlier, hostIdentity);
    await host.button('Chat (2 unread)').waitFor();
    await host.say('Hello from the page');
    await expect
      .poll(() => member.received('chat'), PATIENCE)
      .toEqual([
        {
          t: 'chat',
          text: 'Hello from the page',
          n: expect.stringMatching(/^.{1,32}$/),
          id: expect.stringMatching(/^[\w-]{8,36}$/),
        },
      ]);
    await member.say('Just between us', { to: hostIdentity });
    await host.sees('only to you');
    expect(await messagesOf(host)).toEqual([
      'Said before you came',
      'Hello from edufeed',
      'Hello from the page',
      'Just between us',
    ]);
    expect(await host.field('Message').getAttribute('maxlength')).toBe('2000');
    await inspect(host, 'group-chat');

    const newcomer = await inEdufeed(site.stack.carol, group);
    await expect.poll(() => newcomer.chat, PATIENCE).toEqual([{ ...member.chat[0], ts: expect.any(Number) }]);

    const second = await onPage(site.stack.alice, group);
    await second.openPanel('Chat');
    await second.sees('Hello from the page');
    await host.say('And again');
    await second.sees('And again');
    expect(await messagesOf(second)).toEqual(['Hello from the page', 'And again']);
    await second.openPanel('People');
    await second.sees('you, elsewhere');
  });

  test('reactions and files go both ways, once each', { tags: 'long' }, async () => {
    const { host, member } = await mixedCall();
    const shown = await host.watchFor('.reaction');
    await member.send(SIGNAL, { t: 'react', e: '🙏🏽', n: 'one' });
    expect(await shown()).toMatch(/^🙏🏽Member/);
    await host.press('React');
    await host.press('Applause');
    await expect
      .poll(() => member.received('react'), PATIENCE)
      .toEqual([{ t: 'react', e: '👏', n: expect.stringMatching(/^.{1,32}$/) }]);

    await host.openPanel('Chat');
    const [ours, theirs, id] = [randomBytes(100_000), randomBytes(100_000), randomUUID()];
    const picker = host.page.locator('input[type=file]');
    await picker.setInputFiles({ name: 'ours.bin', mimeType: 'application/pdf', buffer: ours });
    await expect.poll(() => member.files.length, PATIENCE).toBe(1);
    expect(member.files[0]).toMatchObject({
      name: 'ours.bin',
      size: ours.length,
      id: expect.stringMatching(/^[\w-]{8,36}$/),
    });
    expect(member.files[0]?.content.equals(ours)).toBe(true);

    for (let repeat = 0; repeat < 2; repeat++) await member.sendFile('theirs.bin', theirs, { id });
    await member.sendFile('not-yours.bin', theirs, { id: randomUUID(), to: 'someone else' });
    await member.say('That was all');
    await host.sees('That was all');
    expect(await host.page.locator('.file bdi').allTextContents()).toEqual(['ours.bin', 'theirs.bin']);
    const download = host.page.waitForEvent('download');
    await host.page.getByRole('link', { name: 'Save theirs.bin' }).click();
    expect((await readFile(await (await download).path())).equals(theirs)).toBe(true);

    // By path: Playwright is very slow to pass a buffer of this size into the page.
    const large = join(tempDir('upload'), 'large.bin');
    await writeFile(large, Buffer.alloc(25 * 2 ** 20 + 1));
    await picker.setInputFiles(large);
    await host.sees('Files can be up to 25 MB.');
  });

  test('malformed and hostile payloads show nothing, or plain text', { tags: 'long' }, async () => {
    const { host, member } = await mixedCall();
    await host.openPanel('Chat');
    const firstReaction = await host.watchFor('.reaction');
    const markup = '<img src=x onerror="alert(1)">';
    for (const payload of ['', '{', 'null', '[]', { t: 'chat' }, { t: 'hand', v: 'true' }, { t: {}, n: 'n' }]) {
      for (const topic of [CHAT, SIGNAL, 'usher.hand']) await member.send(topic, payload);
    }
    for (const flaw of [
      { text: {} },
      { text: 'x'.repeat(2001) },
      { text: ' ' },
      { n: 'n'.repeat(33) },
      { n: 1 },
      { to: 'someone else' },
    ]) {
      await member.say('Flawed', flaw);
    }
    for (const e of [markup, '1', '👍👍', '', 7]) await member.send(SIGNAL, { t: 'react', e, n: `n${e}`.slice(0, 32) });
    const custom = { shortcode: 'party', url: 'https://pictures.example/party.png' };
    await member.send(SIGNAL, { t: 'react', e: ':party:', n: 'custom', custom });
    await member.sendFile('page.html', Buffer.from('<script>alert(1)</script>'), { id: randomUUID() }, 'text/html');
    await member.say(markup, { ts: 1e300, emoji: [['party', custom.url]], replyPreview: 7 });
    await member.say('From long ago', { ts: -1e300 });

    await host.sees('From long ago');
    expect((await messagesOf(host)).sort()).toEqual([markup, 'From long ago']);
    expect(await firstReaction()).toMatch(/^:party:Member/);
    await host.page.getByRole('link', { name: 'Save page.html' }).waitFor();
    expect(await host.page.locator('.entry img, .reaction img').count()).toBe(0);
    expect(await host.page.getByText(/Invalid Date|Hand raised/).count()).toBe(0);
    expect(host.sent.filter((request) => request.includes('pictures.example'))).toEqual([]);
  });

  test('hands go both ways, and a moderator lowers one raised in edufeed on every page', { tags: 'long' }, async () => {
    const { bob, carol } = site.stack;
    const { group, host, member } = await mixedCall();
    const handOf = (viewer, name) => viewer.tile(name).getByText('Hand raised');
    await host.press('Raise hand');
    await expect
      .poll(() => member.received('hand'), PATIENCE)
      .toEqual([{ t: 'hand', v: true, at: expect.any(Number) }]);
    const newcomer = await inEdufeed(carol, group);
    await expect.poll(() => newcomer.received('hand')[0], PATIENCE).toEqual(member.received('hand')[0]);
    await host.press('Lower hand');
    await expect.poll(() => member.received('hand').at(-1), PATIENCE).toEqual({ t: 'hand', v: false });

    const raising = { t: 'hand', v: true, at: Date.now() };
    await member.send(SIGNAL, raising);
    await handOf(host, 'Member').waitFor();
    // Only a moderator's word lowers it.
    await newcomer.send('usher.hand', { identity: await newcomer.sees(bob.pubkey), at: raising.at });
    await newcomer.say('Tried that');
    await host.button('Chat (1 unread)').waitFor();
    expect(await handOf(host, 'Member').count()).toBe(1);
    const told = await host.watchFor('.toast:not(:has(.name))');
    await host.moderate('Member', 'Lower hand');
    expect(await told()).toContain('Their own app shows the hand');
    await handOf(host, 'Member').waitFor({ state: 'detached' });

    // edufeed still tells each newcomer of it, and the moderator's page says otherwise.
    await newcomer.participant.leave();
    // LiveKit tells of a leave seconds late, and until then the host would see two Colleagues.
    await host.seesPeople(2);
    const colleague = await onPage(carol, group);
    await colleague.seesPeople(3);
    await member.send(SIGNAL, raising);
    await member.say('Sent it again');
    await colleague.button('Chat (1 unread)').waitFor();
    await handOf(colleague, 'Member').waitFor({ state: 'detached' });
    expect(await handOf(host, 'Member').count()).toBe(0);

    await member.send(SIGNAL, { t: 'hand', v: false });
    await member.send(SIGNAL, { ...raising, at: raising.at + 1 });
    for (const viewer of [host, colleague]) await handOf(viewer, 'Member').waitFor();
    await member.send(SIGNAL, { t: 'hand', v: false });
    await handOf(colleague, 'Member').waitFor({ state: 'detached' });

    // A hand raised on a page is lowered for edufeed too.
    await colleague.press('Raise hand');
    await expect.poll(() => member.received('hand').at(-1).v, PATIENCE).toBe(true);
    await host.moderate('Colleague', 'Lower hand');
    await expect.poll(() => member.received('hand').at(-1).v, PATIENCE).toBe(false);
    await handOf(host, 'Colleague').waitFor({ state: 'detached' });
  });

  test('after an end a host’s Join opens the call again, and a removal reaches every session of a key', {
    tags: 'long',
  }, async () => {
    const { alice, bob } = site.stack;
    const group = await newGroup();
    const host = await onPage(alice, group);
    const member = await onPage(bob, group);
    await host.openPanel('People');
    await host.press('End call for everyone');
    await host.press('End call');
    await member.press('Try again');
    await member.seesHeading('A host has ended this call');
    await host.press('Try again');
    await host.press('Reopen and join');
    await host.inCall();
    await member.press('Try again');
    await member.join();

    await host.openPanel('People');
    await host.press('Moderate Member');
    const elsewhere = await inEdufeed(bob, group);
    await host.press('Remove');
    await member.seesHeading('You were removed from the call');
    await member.sees('join again in a minute');
    expect(await elsewhere.participant.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');

    await member.press('Join again');
    await member.button('Join call').waitFor();
    // Once more, so that the 45 seconds start now, however slow the machine has been.
    await site.stack.operator.signed(alice, 'POST', '/moderate', {
      room: group.address,
      action: 'remove',
      target: bob.pubkey,
    });
    await member.press('Join call');
    await member.seesHeading('You were removed a moment ago');
  });

  test('each refusal is in a group’s words', { tags: 'long' }, async () => {
    const { alice, stranger } = site.stack;
    const visitor = await site.visitor({ key: stranger });
    await visitor.page.goto(linkTo(await newGroup()));
    await visitor.seesHeading('Group call');
    await visitor.press('Sign in with an extension');
    await visitor.seesHeading('This call is for the group’s members');
    await inspect(visitor, 'group-refusal');

    const silent = relay.createGroup({ admin: alice, members: [stranger], flags: [] });
    for (const [link, heading] of [
      [linkTo(silent), 'This group’s call is not open'],
      [linkTo({ id: 'missing' }), 'This group is not here'],
      [linkTo(silent, ['wss://relay.example']), 'This server does not host calls for that group’s relay'],
      [linkTo(silent, []), 'This link does not lead to a room'],
    ]) {
      await visitor.page.goto(link);
      await visitor.seesHeading(heading);
    }
  });
});
