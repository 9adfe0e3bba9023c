import { nip19 } from 'nostr-tools';
import { expect, onTestFinished, test } from 'vitest';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { definitionEvent, listEvent } from '../support/events.ts';
import { newKey, newKeys, now, randomPubkey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startNip05 } from '../support/nip05.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import type { Visitor } from './browser.ts';
import { HostedSite } from './hosted-site.ts';
import { inspect } from './inspect.ts';
import { PATIENCE } from './site.ts';

describeWith(['livekit', 'chromium'], 'the members screen', () => {
  const site = new HostedSite();
  const admin = newKey();
  const rows = ({ page }: Visitor) => page.getByRole('list', { name: 'Members' }).getByRole('listitem');
  const dialogCloses = ({ page }: Visitor) => page.getByRole('dialog').waitFor({ state: 'detached' });

  async function asAdmin(hosted = site.hosted) {
    await hosted.as().setMember({ pubkey: admin.pubkey, admin: true, name: 'Ada' });
    const visitor = await site.signedIn(admin, `${hosted.url}/?view=members`);
    await visitor.button('Manage Ada').waitFor();
    return visitor;
  }

  test('adds people by key, link and NIP-05 address, and says why it adds nobody', { tags: 'long' }, async () => {
    const [ben, cy, dee] = newKeys(3);
    const domain = await startNip05({ dee: dee.pubkey });
    onTestFinished(domain.stop);
    const ada = await asAdmin();
    const add = async (text: string, name = '') => {
      await ada.field('Public key, profile link or Nostr address').fill(text);
      await ada.field('Name, if you like').fill(name);
      await ada.press('Add member');
    };
    await ada.press('Add by key');
    for (const [text, name] of [
      [ben.npub, 'Ben'],
      [`https://profiles.test/${nip19.nprofileEncode({ pubkey: cy.pubkey })}`, 'Cy'],
      [`dee@${domain.host}`, 'Dee'],
    ]) {
      await add(text, name);
      await ada.page.getByRole('list', { name: 'Added' }).getByText(name, { exact: true }).waitFor();
    }
    expect(await site.hosted.memberKeys()).toEqual([admin, ben, cy, dee].map(({ pubkey }) => pubkey).sort());

    const stranger = newKey();
    for (const [text, complaint] of [
      [stranger.nsec, 'That is a secret key.'],
      [`nobody@${domain.host}`, 'gives no key for it.'],
      [ben.pubkey, 'That person is a member already.'],
    ]) {
      await add(text);
      await ada.sees(complaint);
    }
    expect(ada.sent.join()).not.toContain(stranger.nsec);
    await inspect(ada, 'add-member');
  });

  test('may reach other hosts only to look up an address, and no other screen may', { tags: 'long' }, async () => {
    const ada = await asAdmin();
    await ada.route('https://club.test/**', (route) =>
      route.fulfill({ json: {}, headers: { 'access-control-allow-origin': '*' } }),
    );
    const reaches = (path: string) =>
      ada.page.evaluate(`fetch('https://club.test${path}').then(() => true, () => false)`);
    expect([await reaches('/.well-known/nostr.json?name=a'), await reaches('/other')]).toEqual([true, false]);
    await expect.poll(() => ada.faults.length).toBe(1);
    await ada.page.goto(site.url);
    expect(await reaches('/.well-known/nostr.json?name=a')).toBe(false);
    await expect.poll(() => ada.faults.length).toBe(2);
    expect(ada.faults.splice(0).join()).toMatch(/^CSP: connect-src .*,CSP: connect-src /);
  });

  test('makes a join link with a QR code, and revokes it', { tags: 'long' }, async () => {
    const ada = await asAdmin();
    await ada.press('Name the community');
    await ada.field('Name').fill('Chess club');
    await ada.press('Save name');
    await ada.sees('Chess club');
    await ada.press('Invite people');
    await ada.press('Other kinds of link');
    await ada.field('Lets in').selectOption('Anyone, once approved');
    await ada.field('Works for').selectOption('1 day');
    await inspect(ada, 'new-join-link');
    await ada.press('Make join link');
    const { code } = parseMemberLink(await ada.field('Join link').inputValue());
    await ada.page.getByRole('img', { name: 'QR code of the join link' }).waitFor();
    await inspect(ada, 'join-link-ready');
    const offer = await site.hosted.as().checkMemberInvite(code);
    expect(offer).toMatchObject({ admin: false, approve: true });
    expect(Math.round((offer.expires_at - now()) / 3600)).toBe(24);

    await ada.press('Close');
    await ada.button('Revoke').waitFor();
    await inspect(ada, 'members');
    await ada.press('Revoke');
    await ada.press('Revoke link');
    await ada.button('Revoke').waitFor({ state: 'detached' });
    await expect(site.hosted.as().checkMemberInvite(code)).rejects.toMatchObject({ code: 'invite_invalid' });
  });

  test('names the rooms that go with a member before it removes them', async () => {
    const eve = await site.hosted.add({ name: 'Eve' });
    const ada = await asAdmin();
    await ada.press('Manage Eve');
    await inspect(ada, 'manage-member');
    const room = await site.addRoom(eve, 'Openings');
    await ada.press('Remove');
    await ada.page.getByRole('dialog').getByText('Openings').waitFor();
    await inspect(ada, 'remove-member');
    expect(await site.hosted.outcome(eve, room)).toBe('200');
    await ada.press('Remove member');
    await ada.button('Manage Eve').waitFor({ state: 'detached' });
    expect(await site.member(eve)).toBeUndefined();
    expect((await site.hosted.as().rooms()).rooms).toEqual([]);
  });

  test('keeps the last admin, until there is another', { tags: 'long' }, async () => {
    const fay = await site.hosted.add({ name: 'Fay' });
    const ada = await asAdmin();
    await ada.press('Manage Ada');
    await ada.sees('You are the only admin.');
    expect(await ada.page.getByRole('button', { name: /^(Leave|Make ordinary member)$/ }).count()).toBe(0);
    await ada.press('Close');
    await ada.press('Your account');
    await ada.press('Leave community');
    await ada.sees('You are the only admin');
    expect(await ada.button('Leave').count()).toBe(0);
    await ada.press('Cancel');

    await ada.press('Manage Fay');
    await ada.press('Make admin');
    await ada.seesHeading('Make Fay an admin?');
    await ada.press('Make admin');
    await dialogCloses(ada);
    await ada.press('Manage Ada');
    await ada.press('Make ordinary member');
    await ada.seesHeading('Stop being an admin?');
    await ada.press('Make ordinary member');
    await ada.button('Invite people').waitFor({ state: 'detached' });
    expect([(await site.member(admin)).admin, (await site.member(fay)).admin]).toEqual([false, true]);
  });

  test('shows a member the others, and lets them leave', { tags: 'long' }, async () => {
    const gus = await site.hosted.add({ name: 'Gus' });
    await site.hosted.add({ name: 'Hal' });
    await site.addRoom(gus, 'Endgames');
    const visitor = await site.signedIn(gus);
    await visitor.follow('Members');
    await rows(visitor).getByText('Hal', { exact: true }).waitFor();
    expect(await visitor.page.getByRole('main').getByRole('button').count()).toBe(0);
    await visitor.press('Your account');
    await visitor.press('Leave community');
    await visitor.page.getByRole('dialog').getByText('Endgames').waitFor();
    await visitor.press('Leave');
    await visitor.seesHeading('You are not a member here');
    expect(await site.member(gus)).toBeUndefined();
  });

  test('says when names cannot be loaded, and loads them when asked', { tags: 'long' }, async () => {
    const ivy = await site.hosted.add({ name: 'Ivy' });
    const visitor = await site.signedIn(ivy);
    let isRefused = true;
    const refusal = { status: 413, json: { error: 'too_large', message: 'The body is too large.' } };
    await visitor.route('**/members/look-up', (route) => (isRefused ? route.fulfill(refusal) : route.continue()));
    await visitor.page.reload();
    await visitor.sees('Some names could not be loaded.');
    await visitor.page.getByRole('heading', { level: 1 }).waitFor();
    await inspect(visitor, 'names-not-loaded');
    isRefused = false;
    await visitor.press('Load names');
    await visitor.page.getByRole('banner').getByText('Ivy', { exact: true }).waitFor({ state: 'attached' });
    await visitor.button('Load names').waitFor({ state: 'detached' });
  });

  test('pages through 10,000, and finds one by name, key or profile', { tags: 'long' }, async () => {
    const [key, profiled, named] = newKeys(3);
    const relay = await startMemoryRelay();
    onTestFinished(() => relay.stop());
    const everyone = [...Array.from({ length: 9997 }, randomPubkey), profiled.pubkey, named.pubkey];
    const createdAt = now() - 1000;
    relay.add(
      definitionEvent(key, { operatorUrl: 'https://former.test', createdAt }),
      listEvent(key, everyone, { createdAt }),
    );
    relay.add(profiled.sign({ kind: 0, content: '{"name":"Only in a profile"}' }));
    const hosted = await site.start({ NOSTR_RELAYS: relay.url, ROOM_PREFIX: 'large-' }, key);
    onTestFinished(() => hosted.operator.kill());
    await expect.poll(async () => (await hosted.memberKeys()).length, PATIENCE).toBe(9999);
    await hosted.as().setMember({ pubkey: named.pubkey, name: 'Zoë' });

    const ada = await asAdmin(hosted);
    await ada.seesHeading('10,000 members');
    const first = await rows(ada).allTextContents();
    // After a refusal the list does not poll, so only the second press can turn the page.
    const refusal = { status: 403, json: { error: 'not_allowed', message: 'No.' } };
    await ada.page.route(/\/members\?.*after=/, (route) => route.fulfill(refusal), { times: 1 });
    await ada.press('Next members');
    await ada.sees('That is not allowed');
    await ada.button('Next members').scrollIntoViewIfNeeded();
    expect((await ada.page.getByRole('alert').boundingBox()).y).toBeGreaterThanOrEqual(0);
    await ada.press('Next members');
    await ada.sees('Page 2 of 400');
    expect(new Set([...first, ...(await rows(ada).allTextContents())]).size).toBe(50);

    await inspect(ada, 'members-paged');
    await ada.press('Previous members');
    await expect.poll(() => rows(ada).allTextContents()).toEqual(first);

    for (const [query, shown] of [
      ['zoe', 'Zoë'],
      ['only in', 'Only in a profile'],
      [named.npub.slice(0, 20), 'Zoë'],
      [profiled.pubkey, 'Only in a profile'],
    ]) {
      await ada.field('Search by name').fill(query);
      await expect
        .poll(() => rows(ada).allTextContents(), { timeout: 120_000 })
        .toEqual([expect.stringContaining(shown)]);
    }

    await ada.field('Search by name').fill(named.nsec);
    await ada.sees('Nobody found');
    expect(ada.sent.join()).not.toContain(named.nsec);

    await ada.field('Search by name').fill('only in');
    await ada.press('Manage Only in a profile');
    await ada.press('Remove');
    await ada.press('Remove member');
    await ada.sees('Nobody found');
    await ada.seesHeading('9,999 members');
    expect(ada.sent.filter((sent) => /\/members(\s|$)/.test(sent))).toEqual([]);
  });
});
