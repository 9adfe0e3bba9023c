// @module-tag long
import { setTimeout as sleep } from 'node:timers/promises';
import type { Locator } from 'playwright-core';
import { expect, test } from 'vitest';
import { type RoomChanges, roomDeletion, roomEvent } from '../../src/protocol/room-event.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { HostedSite } from './hosted-site.ts';
import { inspect } from './inspect.ts';
import { PATIENCE } from './site.ts';

const [HOUR, DAY] = [3600, 86_400];

/** As a hand does it: the second click goes to the spot, whatever is there by then. */
async function clickTwice(button: Locator, gapMs: number) {
  await button.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await button.boundingBox();
  const click = () => button.page().mouse.click(x + width / 2, y + height / 2);
  await click();
  await sleep(gapMs);
  await click();
}

describeWith(['livekit', 'chromium'], 'a room’s card and form, pressed twice or out of date', () => {
  const site = new HostedSite();

  /** A room, its author at the list, and a way to change it as another device would. */
  async function authorOf(title: string, first: RoomChanges = {}) {
    const key = await site.hosted.add();
    const place = { author: key.pubkey, d: title, community: site.hosted.key.pubkey, operatorUrl: site.url };
    const address = `30312:${key.pubkey}:${title}`;
    let event = key.sign({ ...roomEvent({ ...place, title, status: 'open', ...first }), created_at: now() - 60 });
    await site.publish(event);
    async function changeElsewhere(changes: RoomChanges, created_at = event.created_at + 1) {
      event = key.sign({ ...roomEvent({ ...place, ...changes }, event), created_at });
      await site.publish(event);
    }
    const host = await site.signedIn(key);
    const card = host.page.locator('.room').filter({ hasText: title });
    const served = () => site.hosted.as().room(address);
    return { key, address, host, card, dialog: host.page.getByRole('dialog'), served, changeElsewhere };
  }

  test('a form that was left open keeps what was changed meanwhile, and says what clashes', async () => {
    const { host, dialog, served, changeElsewhere } = await authorOf('Choir');
    await host.press('Edit Choir');
    await host.field('Title').fill('Altos');
    await changeElsewhere({ title: 'Basses' });
    await host.press('Save changes');
    await host.sees('Nothing was saved, because this changed too: Title.');
    await inspect(host, 'edit-conflict');
    expect([(await served()).title, await host.field('Title').inputValue()]).toEqual(['Basses', 'Basses']);

    await host.field('Title').fill('Altos');
    await changeElsewhere({ status: 'private' });
    await host.press('Save changes');
    await dialog.waitFor({ state: 'detached' });
    expect(await served()).toMatchObject({ title: 'Altos', status: 'private' });
  });

  test('a form outlasts its room, and says that it is gone', async () => {
    const { key, address, host, card, served } = await authorOf('Attic');
    await host.press('Edit Attic');
    await host.field('Title').fill('Loft');
    await site.publish(key.sign(roomDeletion(address)));
    await card.waitFor({ state: 'detached' });
    await host.press('Save changes');
    await host.sees('This room is gone');
    await expect(served()).rejects.toMatchObject({ code: 'room_not_found' });
  });

  test('a private room is opened only after a question, which a second click does not answer', async () => {
    const { host, card, dialog, served } = await authorOf('Board', { expiresAt: now() + HOUR });
    await clickTwice(host.button('Make private', card), 450);
    await host.button('Make open', card).waitFor();
    expect(await dialog.count()).toBe(0);
    await inspect(host, 'private-card');
    await clickTwice(host.button('Make open', card), 250);
    await host.seesHeading('Open “Board” to all members?');
    await inspect(host, 'open-question');
    expect((await served()).status).toBe('private');
    await host.press('Open room');
    await dialog.waitFor({ state: 'detached' });
    expect((await served()).status).toBe('open');
  });

  test('a private room is tagged so while it is planned, and after a host has ended it', async () => {
    const plan = { status: 'planned', opensPrivate: true, starts: now() + DAY } as const;
    const { key, address, card, changeElsewhere } = await authorOf('Trustees', plan);
    const tags = () => card.locator('.tags li').allInnerTexts();
    await expect.poll(tags, PATIENCE).toEqual(['Video', 'Private', 'Not started']);
    await changeElsewhere({ status: 'private', opensPrivate: false });
    await site.hosted.as(key).moderate({ room: address, action: 'end' });
    await expect.poll(tags, PATIENCE).toEqual(['Video', 'Private', 'Ended']);
  });

  test('the form names no old end for a meeting that it moves', async () => {
    const starts = now() + DAY;
    const { host, dialog } = await authorOf('Retreat', { status: 'planned', starts, expiresAt: starts + HOUR });
    await host.press('Edit Retreat');
    const duration = () => dialog.locator('option:checked').innerText();
    await expect.poll(duration, PATIENCE).toMatch(/^As it is: until /);
    await host.field('Date and time').fill('2100-01-01T10:00');
    await expect.poll(duration, PATIENCE).toBe('As long as before');
  });

  test('two clicks add one hour, which can be undone, and a card that is out of date adds none', async () => {
    const limit = now() + HOUR;
    const { host, card, served, changeElsewhere } = await authorOf('Lab', { expiresAt: limit });
    await clickTwice(host.button('Add an hour', card), 450);
    await host.button('Undo', card).waitFor();
    await inspect(host, 'hour-added');
    expect((await served()).expires_at).toBe(limit + HOUR);
    await host.press('Undo', card);
    await host.button('Undo', card).waitFor({ state: 'detached' });
    expect((await served()).expires_at).toBe(limit);

    const listed = await site.hosted.as().rooms();
    await host.route('**/rooms', (route) => route.fulfill({ json: listed }));
    await changeElsewhere({ expiresAt: limit + DAY }, now() + 5);
    await host.press('Add an hour', card);
    await host.sees('This room has been changed meanwhile');
    expect((await served()).expires_at).toBe(limit + DAY);
  });

  test('two clicks make one guest link, whose time follows the meeting, and which goes when it is revoked', async () => {
    const starts = now() + 7 * DAY;
    const { host, dialog, served, changeElsewhere } = await authorOf('Gala', { status: 'planned', starts });
    await host.press('Invite to Gala');
    await clickTwice(host.button('Make invite link'), 250);
    await dialog.getByText('expires in 8 days').waitFor();
    await inspect(host, 'guest-link-made');
    expect((await served()).invites).toHaveLength(1);

    await changeElsewhere({ starts: starts + 7 * DAY });
    await dialog.getByText('expires in 15 days').waitFor();
    const [invite] = (await served()).invites;
    expect(invite.expires_at).toBe(starts + 8 * DAY);
    await site.hosted.as().revokeInvite(invite.id);
    await host.field('Link for guests').waitFor({ state: 'detached' });
  });

  test('when the server is back, the list is read again and a failed press says so', async () => {
    const { host, card, served } = await authorOf('Cellar');
    await card.waitFor();
    await site.hosted.operator.stop();
    await host.press('Make private', card);
    const complaints = () => host.page.getByText('The server cannot be reached').count();
    await expect.poll(complaints, PATIENCE).toBeGreaterThanOrEqual(2);
    await site.hosted.start();
    await card.getByText('The connection is back').waitFor();
    await expect.poll(complaints, PATIENCE).toBe(0);
    expect((await served()).status).toBe('open');
  });
});
