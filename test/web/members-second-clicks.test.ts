// @module-tag long
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { HostedSite, keptKeyOf } from './hosted-site.ts';
import { inspect } from './inspect.ts';
import { PATIENCE } from './site.ts';

describeWith(['livekit', 'chromium'], 'the members screen, clicked twice or left open', () => {
  const site = new HostedSite();
  const admin = newKey();
  const owner = () => site.hosted.as();
  const waiting = async () => (await owner().members()).requests.map(({ name }) => name).sort();
  const row = ({ page }: Visitor, name: string) =>
    page.getByRole('list', { name: 'Waiting to join' }).getByRole('listitem').filter({ hasText: name });

  /** With no other requests. */
  async function askers(...names: string[]) {
    for (const { pubkey } of (await owner().members()).requests) await owner().removeMember(pubkey);
    const { code } = await owner().memberInvite({ approve: true });
    const keys = names.map(() => newKey());
    for (const [index, name] of names.entries()) await site.hosted.as(keys[index]).joinCommunity({ code, name });
    return keys;
  }

  async function asAdmin() {
    await owner().setMember({ pubkey: admin.pubkey, admin: true, name: 'Ada' });
    const visitor = await site.signedIn(admin, `${site.url}/?view=members`);
    await visitor.button('Manage Ada').waitFor();
    return visitor;
  }

  /** The screen learns nothing more, as between two of its reads. */
  async function freeze(visitor: Visitor) {
    const answers = new Map();
    await visitor.route('**/members?*', async (route) => {
      const url = route.request().url();
      if (!answers.has(url)) answers.set(url, await (await route.fetch()).json());
      await route.fulfill({ json: answers.get(url) });
    });
    return (part = 'limit=25') => expect.poll(() => [...answers.keys()].join(), PATIENCE).toContain(part);
  }

  async function clickTwice({ page }: Visitor, name: RegExp) {
    const button = page.getByRole('button', { name }).first();
    await button.scrollIntoViewIfNeeded();
    const { x, y, width, height } = await button.boundingBox();
    await page.mouse.click(x + width / 2, y + height / 2);
    await sleep(250);
    await page.mouse.click(x + width / 2, y + height / 2);
  }

  test.for([
    ['Approve', 'Approved', 1],
    ['Decline', 'Declined', 0],
  ] as const)('two clicks on %s answer one person, and Undo has them wait again', async ([verb, said, admitted]) => {
    const names = ['Gus', 'Hal', 'Ivy'];
    const keys = await askers(...names);
    const ada = await asAdmin();
    const members = async () => (await owner().lookUpMembers(keys.map(({ pubkey }) => pubkey))).members;
    await clickTwice(ada, new RegExp(`^${verb} `));
    await ada.sees(said);
    await expect.poll(() => ada.page.locator('li[aria-busy=true]').count(), PATIENCE).toBe(0);
    expect([(await waiting()).length, (await members()).length]).toEqual([2, admitted]);
    await inspect(ada, `request-${said.toLowerCase()}`);

    await ada.page.getByRole('button', { name: /^Undo/ }).click();
    await expect.poll(() => ada.page.getByRole('button', { name: /^Approve / }).count(), PATIENCE).toBe(3);
    expect([await waiting(), await members()]).toEqual([names, []]);
  });

  test('a row is busy until the server has answered, and takes no other answer meanwhile', async () => {
    const [gus] = await askers('Gus');
    const ada = await asAdmin();
    let release;
    const released = new Promise((resolve) => {
      release = resolve;
    });
    await ada.route('**/members', (route) => released.then(() => route.continue()));
    await ada.press('Approve Gus');
    await ada.page.locator('li[aria-busy=true]').waitFor();
    await ada.button('Decline Gus').click({ force: true });
    release();
    await row(ada, 'Gus').getByText('Approved').waitFor();
    expect(await site.member(gus)).toMatchObject({ name: 'Gus' });
    expect(ada.sent.join()).not.toContain(`/members/${gus.pubkey}`);
  });

  test('two clicks on Revoke, or on the button that confirms it, end one link at most', async () => {
    for (let made = 0; made < 3; made++) await site.link();
    const count = async () => (await owner().members()).invites.length;
    const before = await count();
    const ada = await asAdmin();
    await clickTwice(ada, /^Revoke$/);
    await ada.seesHeading('Revoke this join link?');
    expect(await count()).toBe(before);
    await clickTwice(ada, /^Revoke link$/);
    await ada.page.getByRole('dialog').waitFor({ state: 'detached' });
    expect(await count()).toBe(before - 1);
  });

  test('someone who was declined by mistake is let in without doing anything', async () => {
    await askers();
    const jo = await site.visitor();
    await jo.takeJoinLink(await site.link({ approve: true }), 'Jo', 'Ask to join');
    const ada = await asAdmin();
    await ada.press('Decline Jo');
    await jo.seesHeading('Your request was not approved');
    await ada.press('Undo the answer to Jo');
    await jo.sees('Waiting for an admin');
    await ada.press('Approve Jo');
    await jo.seesHeading('Rooms');
    expect(await site.member(await keptKeyOf(jo))).toMatchObject({ name: 'Jo' });
  });

  test('someone whose approval is undone waits again, and after a removal is told that they are no member', async () => {
    await askers();
    const lee = await site.visitor();
    await lee.takeJoinLink(await site.link({ approve: true }), 'Lee', 'Ask to join');
    const ada = await asAdmin();
    await ada.press('Approve Lee');
    await lee.seesHeading('Rooms');
    await ada.press('Undo the answer to Lee');
    await lee.sees('Waiting for an admin');
    await ada.press('Approve Lee');
    await lee.seesHeading('Rooms');
    await owner().removeMember((await keptKeyOf(lee)).pubkey);
    await lee.seesHeading('You are not a member here');
    expect(await waiting()).toEqual([]);
  });

  test('an approval can be undone for a minute, after which a removal asks its question', async () => {
    await askers('Kim');
    const ada = await asAdmin();
    await ada.page.clock.install();
    await ada.press('Approve Kim');
    await ada.button('Undo the answer to Kim').waitFor();
    await ada.page.clock.fastForward(61_000);
    await ada.button('Undo the answer to Kim').waitFor({ state: 'detached' });
    expect(await row(ada, 'Kim').getByRole('status').innerText()).toBe('Approved');
  });

  test('an answer to a request that another admin has answered leaves theirs standing', async () => {
    const [kim, lee] = await askers('Kim', 'Lee');
    const ada = await asAdmin();
    await (await freeze(ada))();
    await owner().setMember({ pubkey: kim.pubkey });
    await owner().removeMember(lee.pubkey);
    for (const [name, verb] of [
      ['Kim', 'Decline'],
      ['Lee', 'Approve'],
    ]) {
      const told = await ada.watchFor('li [role=status]', 'Someone else was quicker');
      const answered = ada.page.waitForResponse((response) => response.status() === 409);
      await ada.press(`${verb} ${name}`);
      await Promise.all([answered, told()]);
    }
    expect([(await site.member(kim))?.name, await site.member(lee)]).toEqual(['Kim', undefined]);
  });

  test('a name or a rank for someone who was just removed does not add them again', async () => {
    const max = await site.hosted.add({ name: 'Max' });
    const ada = await asAdmin();
    const frozen = await freeze(ada);
    await ada.press('Manage Max');
    await frozen(max.pubkey);
    await owner().removeMember(max.pubkey);
    await ada.field('Name').fill('Maxine');
    await ada.press('Save');
    await ada.sees('That person is no longer a member');
    await ada.press('Make admin');
    await ada.seesHeading('Make Max an admin?');
    await ada.press('Make admin');
    await ada.sees('That person is no longer a member');
    expect(await site.member(max)).toBeUndefined();
  });

  test('a form that was not changed undoes no new name, and says so when its member has gone', async () => {
    const ned = await site.hosted.add({ name: 'Ned' });
    const ada = await asAdmin();
    await ada.press('Manage Ned');
    await site.hosted.as(ned).setName('Edward');
    await ada.press('Save');
    await ada.press('Manage Edward');
    await site.hosted.as(ned).removeMember(ned.pubkey);
    await ada.sees('That person is no longer a member');
    await inspect(ada, 'member-gone');
  });

  test('someone who has become the last admin, or is none any more, is told that', async () => {
    const other = await site.hosted.add({ admin: true, name: 'Oz' });
    const ada = await asAdmin();
    await ada.press('Manage Ada');
    await ada.press('Make ordinary member');
    await ada.seesHeading('Stop being an admin?');
    await owner().removeMember(other.pubkey);
    await ada.press('Make ordinary member');
    await ada.sees('You are the only admin');
    await ada.press('Cancel');

    await ada.press('Invite people');
    await ada.press('Other kinds of link');
    await owner().setMember({ pubkey: admin.pubkey, admin: false });
    await ada.press('Make join link');
    await ada.sees('You are no longer an admin');
  });

  test('on a small phone, a new page begins in sight, and a request is found among many', async () => {
    const keys = await askers(...Array.from({ length: 24 }, (_, index) => `Bot ${index}`), 'Zoë');
    const ada = await asAdmin();
    const { page } = ada;
    await page.setViewportSize({ width: 360, height: 740 });
    const [add, card] = [
      await ada.button('Add by key').boundingBox(),
      await page.locator('section.card').last().boundingBox(),
    ];
    expect(add.x + add.width).toBeLessThanOrEqual(card.x + card.width + 0.5);
    await ada.press('Next requests');
    await ada.sees('Page 2 of 3');
    expect((await row(ada, '').first().boundingBox()).y).toBeGreaterThan(0);

    for (const typed of [keys.at(-1).npub, 'zoe']) {
      await ada.field('Search the requests').fill(typed);
      await expect.poll(() => row(ada, '').allTextContents()).toEqual([expect.stringContaining('Zoë')]);
    }
    await inspect(ada, 'requests-searched');
    await ada.press('Approve Zoë');
    await ada.sees('Approved');
    expect(await site.member(keys.at(-1))).toMatchObject({ name: 'Zoë' });
  });
});
