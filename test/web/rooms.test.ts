import { text } from 'node:stream/consumers';
import ICAL from 'ical.js';
import { expect, test } from 'vitest';
import { UsherClient } from '../../src/protocol/client.ts';
import { tagValue } from '../support/events.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { query } from '../support/publish.ts';
import type { Visitor } from './browser.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

const DAY = 86_400;

async function savedEntry(visitor: Visitor, button: string, within?) {
  const [file] = await Promise.all([visitor.page.waitForEvent('download'), visitor.press(button, within)]);
  const calendar = new ICAL.Component(ICAL.parse(await text(await file.createReadStream())));
  return new ICAL.Event(calendar.getFirstSubcomponent('vevent'));
}

const cardOf = ({ page }: Visitor, title: string) => page.locator('.room').filter({ hasText: title });
const dialogOf = ({ page }: Visitor) => page.getByRole('dialog');

describeWith(['livekit', 'chromium', 'ffmpeg'], 'rooms, from outside their calls', () => {
  const site = new Site(async () => ({ env: { RECORDING: 'on' } }));

  async function eventOf(title: string) {
    const events = await query(site.stack.relay.url, { kinds: [30312] });
    return events.find((event) => tagValue(event, 'title') === title);
  }
  const served = async ({ naddr }) =>
    (await site.stack.operator.signed(site.stack.alice, 'GET', `/rooms/${naddr}`)).body;

  test('a private meeting is scheduled, and an early guest and member get in when its author opens it', async () => {
    const year = new Date().getFullYear() + 1;
    const starts = Date.UTC(year, 0, 15, 17) / 1000;
    const host = await site.visitor({ key: site.stack.alice, timezoneId: 'Europe/Berlin' });
    await host.signIn(site.url);
    await host.press('New room');
    await host.field('Title').fill('Choir; altos, <b>');
    for (const label of [/^Audio/, /^Private/, /^Schedule/]) await host.page.getByLabel(label).check();
    await host.field('Date and time').fill('2020-01-15T18:00');
    await host.press('Make room');
    await host.sees('That time has passed');
    await host.field('Date and time').fill(`${year}-01-15T18:00`);
    await host.page.getByLabel(/^Repeat every week/).check();
    await inspect(host, 'schedule');
    await host.press('Make room');
    const link = await host.field('Link for members').inputValue();
    await inspect(host, 'scheduled');
    const entry = await savedEntry(host, 'Add to calendar', dialogOf(host));
    expect([entry.summary, entry.location, entry.startDate.toUnixTime()]).toEqual(['Choir; altos, <b>', link, starts]);
    expect(entry.getRecurrenceTypes()).toEqual({ WEEKLY: true });

    await host.press('Invite guests');
    await host.press('Make invite link');
    const guestLink = await host.field('Link for guests').inputValue();
    await inspect(host, 'invite-from-list');
    await host.press('Close');

    const guest = await site.visitor({ timezoneId: 'America/New_York' });
    await guest.page.goto(guestLink);
    await guest.sees(/Starts .*Jan 15.*12:00\sPM EST/);
    await inspect(guest, 'early-name');
    await guest.field('Your name').fill('Visitor');
    await guest.press('Continue');
    expect((await savedEntry(guest, 'Add to calendar')).location).toBe(guestLink);
    await inspect(guest, 'early-preview');
    await guest.press('Join when it opens');
    await guest.seesHeading('This room is not open yet');
    await inspect(guest, 'early');
    const member = await site.signedIn(site.stack.bob, link);
    await member.press('Join when it opens');
    await member.sees('Waiting for the host');

    await host.follow('Join Choir; altos, <b>');
    await host.press('Open room and join');
    await guest.inCall();
    await member.seesHeading('You are in the lobby');
    expect(tagValue(await eventOf('Choir; altos, <b>'), 'status')).toBe('private');
  });

  test('in its second week, a room that was ended shows its next start, and the first week’s links work', {
    tags: 'long',
  }, async () => {
    const { alice, bob, operator } = site.stack;
    const first = now() - 6 * DAY;
    const tags = [
      ['starts', String(first)],
      ['repeat', 'weekly', 'Asia/Tokyo'],
    ];
    const room = await site.addRoom({ title: 'Stand-up', type: 'audio', tags });
    const host = await site.signedIn(alice, site.url);
    await host.press('Invite to Stand-up');
    await host.press('Make invite link');
    const guestLink = await host.field('Link for guests').inputValue();
    expect((await served(room)).invites[0].expires_at).toBeGreaterThan(now() + 300 * DAY);
    await host.press('Close');
    await operator.signed(alice, 'POST', '/moderate', { room: room.address, action: 'end' });

    await host.press('Edit Stand-up');
    await host.field('Title').fill('Monday stand-up');
    await host.press('Save changes');
    await dialogOf(host).waitFor({ state: 'detached' });
    expect(await served(room)).toMatchObject({ title: 'Monday stand-up', ended: true, weekly: 'Asia/Tokyo' });

    const member = await site.signedIn(bob, site.url);
    const shown = await cardOf(member, 'Monday stand-up').locator('time').getAttribute('datetime');
    expect(Date.parse(shown) / 1000).toBe(first + 7 * DAY);
    const guest = await site.visitor();
    await guest.giveName(guestLink, 'Visitor');
    await guest.press('Join when it opens');
    await guest.sees('Waiting for the host');
    await host.follow('Join Monday stand-up');
    await host.press('Reopen and join');
    await guest.inCall();
    await guest.tile('Host').waitFor();
  });

  test('its author edits a room, extends it and makes it private, and what other clients wrote is kept', {
    tags: 'long',
  }, async () => {
    const expiration = now() + 1800;
    const room = await site.addRoom({ title: 'Workshop', expiration, tags: [['image', 'https://pictures.example/a']] });
    const planned = { title: 'Town hall', status: 'planned', tags: [['starts', String(now() + 3 * DAY)]] };
    await site.stack.community.addRoom(site.stack.alice, planned);
    const host = await site.signedIn(site.stack.alice, site.url);
    await cardOf(host, 'Workshop')
      .getByText(/^Expires in \d+ minutes/)
      .waitFor();
    await inspect(host, 'rooms-managed');
    await host.press('Make private', cardOf(host, 'Workshop'));
    await host.button('Make open', cardOf(host, 'Workshop')).waitFor();
    await host.press('Add an hour');
    await expect.poll(() => served(room), PATIENCE).toMatchObject({ status: 'private', expires_at: expiration + 3600 });

    await host.press('Edit Workshop');
    await host.field('Title').fill('Long workshop');
    await inspect(host, 'edit-room');
    await host.field('Duration').selectOption('No time limit');
    await host.press('Save changes');
    await host.seesHeading('Long workshop');
    expect(await served(room)).toMatchObject({ status: 'private', expires_at: null });
    const kept = room.event.tags.filter(([name]) => ['image', 'summary', 'p', 'h'].includes(name));
    expect((await eventOf('Long workshop')).tags).toEqual(expect.arrayContaining(kept));

    const member = await site.signedIn(site.stack.bob, site.url);
    await member.press('Invite to Long workshop');
    await member.sees('ask a moderator for an invite link');
    expect(await member.page.getByRole('button', { name: /^(Edit|Make open|Make private|Make invite)/ }).count()).toBe(
      0,
    );
  });

  test('a press on a card that is busy waits its turn', { tags: 'long' }, async () => {
    const expiration = now() + 1800;
    const room = await site.addRoom({ title: 'Seminar', expiration });
    const host = await site.signedIn(site.stack.alice, site.url);
    const card = cardOf(host, 'Seminar');
    const busy = card.locator('[aria-busy=true]');
    await card.waitFor();
    let release: () => void;
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    // A change is not done until the room has been read.
    await host.route('**/rooms/*', (route) => released.then(() => route.continue()));
    await host.press('Make private', card);
    await host.press('Add an hour', card);
    await host.press('Add an hour', card);
    await expect.poll(() => busy.count(), PATIENCE).toBe(2);
    release();
    await expect.poll(() => busy.count(), PATIENCE).toBe(0);
    expect(await served(room)).toMatchObject({ status: 'private', expires_at: expiration + 3600 });
  });

  test('an encrypted room has no limit by default, and its maker joins from the list until signing out', {
    tags: 'long',
  }, async () => {
    const host = await site.signedIn(site.stack.alice, site.url);
    await host.press('New room');
    await host.field('Title').fill('Secret');
    for (const label of [/^Audio/, /^End-to-end/]) await host.page.getByLabel(label).check();
    await host.press('Make room');
    const link = await host.field('Link for members').inputValue();
    expect(tagValue(await eventOf('Secret'), 'expiration')).toBeUndefined();
    await host.page.reload();
    await host.follow('Join Secret');
    await host.join();
    await host.openPanel('Invite');
    expect(await host.field('Link for members').inputValue()).toBe(link);

    await host.page.goto(site.url);
    await host.press('Sign out');
    await expect.poll(() => host.field('Secret').inputValue(), PATIENCE).toBe(link);
    await host.press('Sign out', dialogOf(host));
    expect(await host.page.evaluate('JSON.stringify(localStorage)')).not.toContain(link.split('key=')[1]);
    await host.press('Sign in with an extension');
    await host.follow('Join Secret');
    await host.field('Full link or key').fill(`Here it is (${link}).`);
    await host.press('Continue');
    await host.button('Join call').waitFor();
    expect(host.page.url()).toBe(link);
  });

  test('damaged guest links lead to their room, with their key', { tags: 'long' }, async () => {
    // With a start, because its calendar file shows what the page took the link to be.
    const room = await site.addRoom({ type: 'audio', tags: [['encrypted'], ['starts', String(now() + DAY)]] });
    const link = `${await site.inviteTo(room)}&key=${'0123456789abcdef'.repeat(2)}`;
    const guest = await site.visitor();
    for (const damaged of [
      `${link}).`,
      `${link.replace('&', '&amp;').replace('#', '/?fbclid=x#')}”`,
      `${link.replace(/#.*/, encodeURIComponent)}%3E?utm_source=mail`,
      link.replace(/naddr1.{20}|invite=.{9}/g, '$&%0D%0A'),
      link.toUpperCase(),
    ]) {
      await guest.page.goto('about:blank');
      await guest.giveName(damaged, 'Visitor');
      expect((await savedEntry(guest, 'Add to calendar')).location).toBe(link);
      expect(new URL(guest.page.url()).pathname).toBe(`/join/${room.naddr}`);
    }
    await guest.join();
  });

  test('a guest code of version 0.1 works without the _ that a messenger cut off', { tags: 'long' }, async () => {
    const link = await site.inviteTo(await site.addRoom({ title: 'Old friends', type: 'audio' }));
    const [code, oldCode] = [link.split('invite=')[1], 'aB3-dE6_gH9jK2mN5pQ8sT1_'];
    const guest = await site.visitor();
    // The server makes no such codes any more, so this one stands for a new one.
    await guest.route('**/invites/check', (route) =>
      route.continue({ postData: route.request().postData().replace(oldCode, code) }),
    );
    await guest.giveName(link.replace(code, oldCode.slice(0, -1)), 'Visitor');
    await guest.button('Join call').waitFor();
    await guest.seesHeading('Old friends');
  });

  test('a recording shows in the list, and in a preview and a lobby that were open before it began', {
    tags: 'long',
  }, async () => {
    const { alice, bob, carol, operator } = site.stack;
    const room = await site.addRoom({ title: 'Lecture', type: 'audio', status: 'private' });
    const act = (action: string) => operator.signed(alice, 'POST', '/moderate', { room: room.address, action });
    await site.stack.join(alice, room);
    const guest = await site.visitor();
    await guest.giveName(await site.inviteTo(room), 'Visitor');
    await guest.button('Join call').waitFor();
    const knocker = await site.signedIn(carol, site.linkTo(room));
    await knocker.askToJoin();
    await knocker.seesHeading('You are in the lobby');
    for (const { page } of [guest, knocker]) expect(await page.getByText(/being recorded/).count()).toBe(0);
    expect((await act('start-recording')).status).toBe(200);
    for (const visitor of [guest, knocker]) await visitor.sees('This call is being recorded.');
    await inspect(guest, 'preview-recorded');
    const member = await site.signedIn(bob, site.url);
    await cardOf(member, 'Lecture').getByText('Being recorded').waitFor();
    await act('stop-recording');
    await guest.page.getByText(/being recorded/).waitFor({ state: 'detached' });
  });

  test('a slow answer from before a recording began does not take its notice off the preview', {
    tags: 'long',
  }, async () => {
    const { alice, operator } = site.stack;
    const room = await site.addRoom({ type: 'audio' });
    const act = (action: string) => operator.signed(alice, 'POST', '/moderate', { room: room.address, action });
    await site.stack.join(alice, room);
    const guest = await site.visitor();
    await guest.giveName(await site.inviteTo(room), 'Visitor');
    await guest.button('Join call').waitFor();
    const held: { recording: boolean; deliver(): Promise<void> }[] = [];
    await guest.route('**/invites/check', async (route) => {
      const response = await route.fetch();
      held.push({ recording: (await response.json()).recording, deliver: () => route.fulfill({ response }) });
    });
    const nextAnswer = async () => {
      const { length } = held;
      await expect.poll(() => held.length, PATIENCE).toBeGreaterThan(length);
      return held[length];
    };

    const slow = await nextAnswer();
    expect(slow.recording).toBe(false);
    expect((await act('start-recording')).status).toBe(200);
    await expect.poll(() => held.at(-1)?.recording, PATIENCE).toBe(true);
    await held.at(-1)?.deliver();
    await guest.sees('This call is being recorded.');
    await slow.deliver();
    // By its next look, the page has had the slow answer.
    await nextAnswer();
    expect(await guest.page.getByText('This call is being recorded.').count()).toBe(1);
    await act('stop-recording');
  });

  test('an expired invite is refused at once, but not to a member or a guest who is in the call', {
    tags: 'long',
  }, async () => {
    const { alice, bob, operator } = site.stack;
    const room = await site.addRoom({ type: 'audio' });
    const invite = async (expires_in: number) =>
      (await operator.signed(alice, 'POST', '/invites', { room: room.address, expires_in })).body;
    const { url, code } = await invite(1);
    const check = () => new UsherClient(operator.url).checkInvite({ room: room.address, code }).catch((error) => error);
    await expect.poll(check, PATIENCE).toMatchObject({ code: 'invite_invalid' });

    const late = await site.visitor({ key: bob });
    await late.page.goto(url);
    await late.seesHeading('This invite no longer works');
    await inspect(late, 'dead-invite');
    await late.press('I am a member');
    await late.press('Sign in with an extension');
    await late.button('Join call').waitFor();

    // To a guest who has come in, the dead code is as their own is once it has expired.
    const guest = await site.visitor();
    await guest.giveName((await invite(DAY)).url, 'Visitor');
    await guest.join();
    await guest.page.goto('about:blank');
    await guest.giveName(url, 'Visitor');
    await guest.join();
  });
});
