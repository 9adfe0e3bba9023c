// @module-tag long
import { text } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

describeWith(['livekit', 'chromium'], 'past calls', () => {
  const site = new Site();

  test('end when everyone has left, and tell a guest from the member whose name they typed', async () => {
    const { alice, bob, room, operator } = site.stack;
    const guest = newKey();
    const { code } = (await operator.signed(alice, 'POST', '/invites', { room: room.address })).body;
    const admitted = await operator.signed(guest, 'POST', '/token', {
      room: room.address,
      invite: code,
      name: 'Member',
    });
    const sessions = [await site.stack.join(bob), await joinCall(admitted.body)];
    const latest = async () =>
      (await operator.signed(alice, 'GET', `/rooms/${encodeURIComponent(room.address)}/calls`)).body.calls[0];
    await expect.poll(latest, PATIENCE).toMatchObject({ total: 2 });

    const host = await site.signedIn(alice, `${site.url}/?view=recordings&room=${room.naddr}`);
    const summary = host.page.locator('.past-call summary');
    expect(await summary.innerText()).toMatch(/live/i);
    await Promise.all(sessions.map((session) => session.leave()));
    await expect.poll(latest, PATIENCE).toMatchObject({ ended_at: null, empty_since: expect.any(Number) });
    await expect.poll(() => summary.innerText(), PATIENCE).not.toMatch(/live/i);

    await summary.click();
    const names = async () =>
      (await host.page.locator('.past-call .name').allTextContents()).map((name) => name.trim());
    await expect.poll(async () => (await names()).sort(), PATIENCE).toEqual(['Member', 'Member guest']);
    await inspect(host, 'past-calls');

    const [file] = await Promise.all([host.page.waitForEvent('download'), host.press('Download CSV')]);
    const rows = parse(await text(await file.createReadStream()), { columns: true, bom: true });
    const { started_at, empty_since } = await latest();
    const utc = (time: number) => new Date(time * 1000).toISOString().replace('.000', '');
    expect(file.suggestedFilename()).toBe(`Weekly-call-calls-${utc(started_at).slice(0, 10)}.csv`);
    const both = { name: 'Member', ended_at: utc(empty_since) };
    expect(rows.toSorted((one, other) => one.guest.localeCompare(other.guest))).toMatchObject([
      { ...both, key: bob.npub, guest: 'false' },
      { ...both, key: guest.npub, guest: 'true' },
    ]);
  });
});
