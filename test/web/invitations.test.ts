import { expect, onTestFinished, test } from 'vitest';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { newKey } from '../support/keys.ts';
import { memberSheet } from '../support/member-sheet.ts';
import { describeWith } from '../support/needs.ts';
import { startSmtp } from '../support/smtp.ts';
import type { Visitor } from './browser.ts';
import { HostedSite } from './hosted-site.ts';
import { inspect } from './inspect.ts';
import { savedRows } from './saved-rows.ts';

describeWith(['livekit', 'chromium'], 'personal invitations on the page', () => {
  const site = new HostedSite();

  async function asAdmin(hosted = site.hosted) {
    const ada = await site.signedIn(await hosted.add({ admin: true, name: 'Ada' }), hosted.url);
    await ada.follow('Members');
    await ada.press('Invite people');
    return ada;
  }

  test('a pasted list is corrected and mailed, and failures are mended', { tags: 'long' }, async () => {
    const smtp = await startSmtp();
    onTestFinished(() => smtp.stop());
    smtp.refuse = { recipient: (address) => (address.startsWith('ben') ? '550 No such user' : undefined) };
    const hosted = await site.start(smtp.env);
    onTestFinished(() => hosted.operator.kill());
    const ada = await asAdmin(hosted);
    await inspect(ada, 'invite-people');
    await ada.press('Invite from a spreadsheet');
    const list = [
      'Name\tEmail\tWing',
      'Anna Müller\tanna@mail.test\tBoard',
      'Ben\tben@mail.test\t',
      '=Carl\t\t',
      'Eve\teve@\t',
    ];
    await ada.field('Or paste its rows').fill(list.join('\n'));
    await inspect(ada, 'invite-paste');
    await ada.press('Read the list');
    await ada.sees(/Row 5 · “eve@” is not an e-mail address/);
    await ada.field('Wing').selectOption('Teams');
    await ada.sees('These teams will be made: Board');
    await ada.page.getByLabel('Send by e-mail').check();
    await ada.field('Language of the e-mail').selectOption('Español');
    await inspect(ada, 'invite-preview');
    await ada.press('Invite 3 people');
    await ada.sees('3 links made');
    await inspect(ada, 'invite-outcome');
    await ada.press('Close');

    await ada.sees(/The mail server refused this address/);
    await ada.sees('1 link is not saved');
    await inspect(ada, 'not-joined');
    expect(await savedRows(ada, 'Save links')).toMatchObject([
      ['Name', 'E-mail', 'Join link'],
      ['=Carl', '', expect.any(String)],
    ]);
    smtp.refuse = {};
    await ada.press('Try again');
    await smtp.mailTo('ben@mail.test');

    const row = (name) => ada.page.getByRole('list', { name: 'Not joined yet' }).locator('li', { hasText: name });
    const first = await smtp.mailTo('anna@mail.test');
    expect(first.text).toContain('Hola');
    await ada.press('New link', row('Anna'));
    await ada.press('Make new link');
    const { code } = parseMemberLink(await ada.field('Link for Anna Müller').inputValue());
    await inspect(ada, 'personal-link');
    await ada.press('Close');
    await hosted.as(newKey()).joinCommunity({ code });
    await ada.press('Revoke', row('Carl'));
    await ada.press('Revoke link');
    await ada.sees('Not joined yet (1)');

    const today = expect.stringMatching(/^\d{4}-\d\d-\d\d$/);
    const members = await savedRows(ada, 'Export members');
    expect(members.at(-1).slice(0, 5)).toEqual(['Anna Müller', 'anna@mail.test', 'Board', 'Member', today]);

    await ada.press('Invite people');
    await ada.field('Name').fill('Anna Muller');
    await ada.press('Make personal link');
    await ada.sees(/A member has this address or name already/);
    await ada.press('This is someone else: invite them');
    await ada.field('Link for Anna Muller').waitFor();
    expect((await hosted.as().invited()).invites).toMatchObject([{ name: 'Anna Muller' }, { name: 'Ben' }]);
  });

  async function upload(visitor: Visitor, size: number) {
    await visitor.press('Invite from a spreadsheet');
    const file = { name: 'list.csv', mimeType: 'text/csv', buffer: Buffer.from(memberSheet(size), 'latin1') };
    await visitor.field('Spreadsheet file (xlsx or CSV)').setInputFiles(file);
  }

  test('a request that fails halfway loses no link, and the rest follow', { tags: 'long' }, async () => {
    const ada = await asAdmin();
    let requests = 0;
    await ada.route('**/member-invites/batch', (route) => (++requests === 2 ? route.abort() : route.continue()));
    await upload(ada, 700);
    await ada.press('Invite 700 people');
    await ada.sees('500 links made');
    await ada.press('Try again', ada.page.getByRole('dialog'));
    await ada.sees('700 links made');
    await ada.press('Close');
    expect(await savedRows(ada, 'Save links')).toHaveLength(701);

    await ada.field('Find someone who is invited').fill('muller 69');
    await ada.press('New links for these 11');
    await ada.press('Make new links');
    await ada.sees('11 links made');
    expect((await site.hosted.as().invited()).count).toBe(700);
  });
});
