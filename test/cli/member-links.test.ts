import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { readTable } from '../../src/sheets/index.ts';
import { inviting } from '../../src/sheets/inviting.ts';
import { useHosted } from '../community/support.ts';
import { newKey } from '../support/keys.ts';
import { memberSheet } from '../support/member-sheet.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { startSmtp } from '../support/smtp.ts';
import { tempDir } from '../support/temp.ts';

describeWith(['livekit'], "the commands for members' links", () => {
  const { site, hosted } = useHosted();
  const member = (...args: string[]) => usher(['member', ...args], { env: hosted.operator.env });

  it('invite prints a CSV of links, names the rows that it skips, and invites only the new next time', async () => {
    const file = join(tempDir(), 'list.csv');
    writeFileSync(file, `${memberSheet(600)}\r\nEve;Broken;eve@;\r\n=1+1;Formula;;`, 'latin1');
    const first = await member('invite', '--file', file);
    expect(first).toMatchObject({ code: 0, stderr: expect.stringMatching(/Row 604 is skipped.*"eve@" is not/) });
    const rows = (await readTable(first.stdout)).rows.map(({ cells }) => cells);
    expect([rows.length, rows[0]]).toEqual([602, ['name', 'email', 'url']]);
    expect(first.stdout).toContain(`"'=1+1 Formula"`);

    const joerg = hosted.as(newKey());
    await joerg.joinCommunity({ code: parseMemberLink(rows[1][2]).code });
    const team = (await joerg.teams()).teams.find(({ name }) => name === 'Gruppe 0');
    expect(await joerg.me()).toMatchObject({ name: 'Jörg Müller 0', email: 'joerg.0@mail.test', teams: [team.id] });

    writeFileSync(file, memberSheet(601));
    const second = await member('invite', '--file', file, '--json');
    expect(JSON.parse(second.stdout).invites).toMatchObject([{ name: 'Jörg Müller 600' }]);
    expect(second.stderr).toContain('Row 4 is skipped: "Jörg Müller 0" is a member already.');
    expect(second.stderr).toContain('stay as they are');
  });

  it('invite names a row whose address has changed, and not a namesake in the same list', async () => {
    const file = join(tempDir(), 'list.csv');
    const upload = (...rows: string[]) => {
      writeFileSync(file, ['Name,Email', 'Kim Roe,kim@mail.test', ...rows].join('\n'));
      return member('invite', '--file', file, '--json');
    };
    await upload('Ida Poe,typo@mail.test');
    const { stdout, stderr } = await upload('Ida Poe,ida@mail.test', 'Kim Roe,other.kim@mail.test');
    expect(JSON.parse(stdout).invites.map(({ other_emails }) => other_emails)).toEqual([['typo@mail.test'], undefined]);
    expect(stderr).toMatch(/Row 3: "Ida Poe" is invited as ida@mail.test.*typo@mail.test, still works/);
    expect(stderr).toContain('revoke its link');
    expect(stderr).not.toContain('Row 4');
  });

  it('two uploads at once that name one new team both go through', async () => {
    const upload = (name: string) => inviting(hosted.as(), [{ row: 1, name, teams: ['Both'] }], {}).next();
    await Promise.all(['Twin One', 'Twin Two'].map(upload));
    const { id } = (await hosted.as().teams()).teams.find(({ name }) => name === 'Both');
    expect((await hosted.as().invited({ search: 'Twin' })).invites).toMatchObject([{ teams: [id] }, { teams: [id] }]);
  });

  it('sign-in-link takes a name that one member has, or a key', { tags: 'long' }, async () => {
    const [ana, twin] = [await hosted.add({ name: 'Ana López' }), await hosted.add({ name: 'ana lopez' })];
    const ben = await hosted.add({ name: 'Ben' });
    const unclear = await member('sign-in-link', 'Ana López');
    expect(unclear).toMatchObject({ code: 1, stdout: '' });
    for (const { npub } of [ana, twin]) expect(unclear.stderr).toContain(npub);
    expect(await member('sign-in-link', 'Be')).toMatchObject({ code: 1, stderr: expect.stringContaining(ben.npub) });
    for (const [who, key] of [
      [twin.npub, twin],
      ['ben', ben],
    ]) {
      const { code } = parseMemberLink((await member('sign-in-link', who, '--replace')).stdout.trim());
      const phone = newKey();
      await hosted.as(phone).joinCommunity({ code });
      expect(await hosted.as(phone).me()).toMatchObject({ pubkey: key.pubkey, devices: [{ pubkey: phone.pubkey }] });
    }
  });

  it('invite makes no team for a bad address, and takes no address for a name', { tags: 'long' }, async () => {
    const refusal = { code: 1, stdout: '', stderr: expect.stringContaining('--email') };
    expect(await member('invite', 'Zed', '--email', 'zed', '--teams', 'Orphan')).toMatchObject(refusal);
    expect(await member('invite', 'zed@mail.test')).toMatchObject(refusal);
    expect((await hosted.as().teams()).teams.map(({ name }) => name)).not.toContain('Orphan');
  });

  it("a device's key names its person, and no withdrawn key is listed", { tags: 'long' }, async () => {
    const [ada, lost, phone] = [await hosted.add({ name: 'Ada' }), await hosted.add({ name: 'Lost' }), newKey()];
    await hosted.as(phone).joinCommunity(await hosted.as().signInLink(ada.pubkey, { replace: true }));
    await hosted.as().withdrawDevice(lost.pubkey, lost.pubkey);
    const { stdout, stderr } = await member('list');
    expect([phone, ada, lost].map(({ npub }) => stdout.includes(npub))).toEqual([true, false, false]);
    expect(stderr).toContain(`${lost.npub} "Lost"`);

    const own = await usher(['member', 'sign-in-link', phone.npub, '--json', '--operator', hosted.url], {
      env: { NOSTR_SECRET_KEY: phone.nsec },
    });
    expect(JSON.parse(own.stdout).pubkey).toBe(ada.pubkey);
    const members = (await hosted.memberKeys()).length;
    expect(JSON.parse((await member('add', phone.npub, '--json')).stdout)).toEqual({ added: [], members });
    const removal = await member('remove', phone.npub, '--json');
    expect(JSON.parse(removal.stdout)).toEqual({ removed: [ada.pubkey], members: members - 1 });
    expect(removal.stderr).toContain('is a device of "Ada"');
    expect(removal.stderr).not.toContain('not on the list');
  });

  it('invite mails one person their link, where mail is on', { tags: 'long' }, async () => {
    const args = ['invite', 'Zoë', '--email', 'zoe@mail.test', '--teams', 'Choir', '--send', '--language', 'de'];
    expect(await member(...args)).toMatchObject({ code: 1, stderr: expect.stringContaining('SMTP_URL') });
    const smtp = await startSmtp();
    onTestFinished(() => smtp.stop());
    const mailing = await (await site.own(smtp.env)).start();
    await mailing.operator.waitUntilReady();
    const { stdout } = await usher(['member', ...args, '--operator', mailing.url], {
      env: { NOSTR_SECRET_KEY: mailing.key.nsec },
    });
    const { text } = await smtp.mailTo('zoe@mail.test');
    expect(text).toContain(`\n${stdout}`);
    expect(text).toContain('Hallo Zoë');
  });
});
