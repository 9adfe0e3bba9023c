// @module-tag long
import { naddrEncode } from 'nostr-tools/nip19';
import { afterAll, expect, test } from 'vitest';
import { startGroupRelay } from '../groups/support/relays.ts';
import { groupToken } from '../groups/support/requests.ts';
import { describeWith } from '../support/needs.ts';
import { Site } from './site.ts';

describeWith(['livekit', 'chromium'], 'the meeting page with NIP29_FEATURES', () => {
  let relay;
  const site = new Site(async () => {
    relay = await startGroupRelay('croissant');
    return { env: { NIP29_RELAYS: relay.publicUrl, NIP29_FEATURES: 'listeners,member-hosts' } };
  });
  afterAll(() => relay?.stop());

  test('a member host is offered only what they may do, and a stranger listens until an admin promotes them', async () => {
    const { alice, bob, stranger, operator } = site.stack;
    await site.setProfile(stranger, { name: 'Stranger' });
    const group = relay.createGroup({ admin: alice, members: [bob] });
    const naddr = naddrEncode({
      kind: 39000,
      pubkey: relay.key.pubkey,
      identifier: group.id,
      relays: [relay.publicUrl],
    });
    await groupToken(operator.url, bob, group);
    async function onPage(key) {
      const visitor = await site.signedIn(key, `${site.url}/join/${naddr}`);
      await visitor.join();
      return visitor;
    }
    const opener = await onPage(bob);
    const listener = await onPage(stranger);
    await listener.press('Raise hand');
    const admin = await onPage(alice);
    await opener.seesPeople(3);

    const people = await opener.openPanel('People');
    await opener.sees('Host · you');
    await people.getByRole('img', { name: 'Hand raised' }).waitFor();
    await opener.press('Moderate Stranger');
    await opener.button('Remove').waitFor();
    expect(await people.locator('.row-actions button').allTextContents()).toEqual(['Lower hand', 'Remove']);
    expect(await people.getByRole('button', { name: /^Moderate / }).count()).toBe(1);
    expect(await opener.button('End call for everyone').count()).toBe(0);
    await opener.openPanel('Invite');
    await opener.sees('ask one of its admins for an invite link');
    expect(await opener.button('Make invite link').count()).toBe(0);

    await admin.moderate('Stranger', 'Make speaker');
    await admin.button('End call for everyone').waitFor();
    await listener.openPanel('People');
    await listener.sees('Speaker · you');
  });
});
