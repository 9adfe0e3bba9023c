// @module-tag long
import { encode } from 'uqr';
import { expect, onTestFinished, test } from 'vitest';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { failureOf } from '../client/support.ts';
import { claimsOf } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal } from '../support/signal.ts';
import { startSmtp } from '../support/smtp.ts';
import { workbook } from '../support/workbook.ts';
import type { Visitor } from './browser.ts';
import { HostedSite, keptKeyOf } from './hosted-site.ts';
import { savedRows } from './saved-rows.ts';
import { PATIENCE } from './site.ts';

const FIRST_NAMES = 'Anna Jörg Käthe Lutz Maren Nils Özlem Paul Rita Sören Tilda Uwe'.split(' ');
const LAST_NAMES = 'Müller Groß Schäfer Weber Köhler Yılmaz Böhm Fuchs Nowak Lang'.split(' ');
const PEOPLE = LAST_NAMES.flatMap((last) => FIRST_NAMES.map((first) => [first, last])).map(([first, last], at) => ({
  first,
  last,
  name: `${first} ${last}`,
  email: `mitglied${at + 1}@coop.test`,
  team: at < 5 ? 'Vorstand' : ['Garten', 'Küche', ''][at % 3],
}));
const [ANNA] = PEOPLE;
const ROWS = PEOPLE.map(({ first, last, email, team }, at) => [at + 1, first, last, email, team]);
const SHEET = workbook([
  ['Mitgliederliste der Genossenschaft'],
  ['Nr.', 'Vorname', 'Nachname', 'E-Mail-Adresse', 'Teams'],
  ...ROWS.slice(0, 60),
  [],
  ...ROWS.slice(60),
  ROWS[1],
  [121, 'Vera', 'Vogt', 'vera(at)coop', 'Garten'],
]);

describeWith(['livekit', 'chromium'], 'a co-op of 120', () => {
  const site = new HostedSite();

  /** The link that is shown, if its QR code says the same. */
  async function scan(visitor: Visitor) {
    const url = await visitor.field('Sign-in link').inputValue();
    const drawn = await visitor.page.locator('.qr-code path').getAttribute('d');
    const dark = encode(url, { border: 3 }).data.flatMap((row, y) => row.flatMap((on, x) => (on ? `M${x} ${y}` : [])));
    expect(drawn.match(/M\d+ \d+/g)).toEqual(dark);
    return url;
  }

  async function onNewDevice(url: string, button: string) {
    const visitor = await site.visitor();
    await visitor.page.goto(url);
    await visitor.press(button);
    await visitor.seesHeading('Rooms');
    return visitor;
  }

  test('goes from a spreadsheet to a call, and gets Anna back whichever way she is lost', async () => {
    const smtp = await startSmtp();
    const hosted = await site.start(smtp.env);
    onTestFinished(() => hosted.operator.kill().then(smtp.stop));
    const secretary = await site.signedIn(await hosted.add({ admin: true, name: 'Sabine' }), hosted.url);

    await secretary.follow('Members');
    await secretary.press('Invite people');
    await secretary.press('Invite from a spreadsheet');
    const file = { name: 'Mitglieder.xlsx', mimeType: 'application/octet-stream', buffer: SHEET };
    await secretary.field('Spreadsheet file (xlsx or CSV)').setInputFiles(file);
    await secretary.sees('Row 124 · It repeats row 4.');
    await secretary.sees('Row 125 · “vera(at)coop” is not an e-mail address.');
    await secretary.page.getByLabel('Send by e-mail').check();
    await secretary.field('Language of the e-mail').selectOption('Deutsch');
    await secretary.press('Invite 120 people');
    await secretary.sees('120 links made');
    const [, ...saved] = await savedRows(secretary, 'Save all links');
    await secretary.press('Close');
    await secretary.sees('Not joined yet (120)');
    const links: string[] = [];
    for (const { email } of PEOPLE) links.push((await smtp.mailTo(email)).link);
    expect(saved).toEqual(PEOPLE.map(({ name, email }, at) => [name, email, links[at]]));
    expect(smtp.messages).toHaveLength(120);

    const [phone, joerg] = [await onNewDevice(links[0], 'Join'), await onNewDevice(links[1], 'Join')];
    const anna = await keptKeyOf(phone);
    const others = links.slice(2).map((link) => ({ api: hosted.as(newKey()), code: parseMemberLink(link).code }));
    for (const { api, code } of others) await api.joinCommunity({ code });
    await secretary.seesHeading('121 members');
    await secretary.page.getByText('Not joined yet').waitFor({ state: 'detached' });

    await phone.press('New room');
    await phone.field('Title').fill('Plenum');
    await phone.page.getByLabel(/^Audio/).check();
    await phone.press('Make room');
    await phone.field('Link for members').waitFor();
    await phone.press('Close');
    const [{ room }] = (await hosted.as(anna).rooms()).rooms;
    for (const visitor of [phone, joerg]) {
      await visitor.follow('Join Plenum');
      await visitor.join();
    }
    // LiveKit drops a socket that has no media within a minute, so the tokens come first.
    const tokens = await Promise.all(others.map(({ api }) => api.token({ room })));
    const sockets = await Promise.all(tokens.map((token) => openSignal(token)));
    const inCall = await site.livekit.participants(room);
    expect(inCall.map(({ name }) => name).sort()).toEqual(PEOPLE.map(({ name }) => name).sort());
    for (const socket of sockets) socket.close();
    await joerg.close();

    await secretary.field('Search by name').fill(ANNA.name);
    await secretary.sees('1 member found');
    await secretary.press(`Manage ${ANNA.name}`);
    await secretary.press('Make admin');
    await secretary.seesHeading(`Make ${ANNA.name} an admin?`);
    await secretary.press('Make admin');
    await expect.poll(async () => (await hosted.as(anna).me()).admin, PATIENCE).toBe(true);

    const board = (await hosted.as().teams()).teams.find(({ name }) => name === 'Vorstand');
    async function isAnna(device: Visitor) {
      await device.button('Edit Plenum').waitFor();
      const api = hosted.as(await keptKeyOf(device));
      expect(await api.me()).toMatchObject({ pubkey: anna.pubkey, name: ANNA.name, admin: true, teams: [board.id] });
      const { token, role } = await api.token({ room });
      expect([claimsOf(token).sub, role]).toEqual([anna.pubkey, 'host']);
    }
    const signIn = (url: string) => onNewDevice(url, `Sign in as ${ANNA.name}`);

    // Her phone forgets all but its cookies.
    await phone.page.evaluate('localStorage.clear(); sessionStorage.clear()');
    await phone.page.goto(hosted.url);
    await isAnna(phone);

    // She has a laptop too, which lets her next phone in.
    async function addedBy(device: Visitor) {
      await device.press('Your account');
      await device.press('Add a device');
      return signIn(await scan(device));
    }
    const laptop = await addedBy(phone);
    await phone.close();
    const nextPhone = await addedBy(laptop);
    await isAnna(nextPhone);
    const lost = [anna, await keptKeyOf(laptop), await keptKeyOf(nextPhone)];
    await Promise.all([laptop.close(), nextPhone.close()]);

    // With nothing left, she asks the secretary.
    const signInMails = () => smtp.to(ANNA.email).filter(({ link }) => link?.includes('#'));
    async function linkMailedBy(cause: () => Promise<void>) {
      const before = signInMails().length;
      await cause();
      await expect.poll(signInMails, PATIENCE).toHaveLength(before + 1);
      return signInMails()[before].link;
    }
    await secretary.press(`Manage ${ANNA.name}`);
    await secretary.press('Send a sign-in link');
    await secretary.page.getByLabel('They have lost a device').check();
    const spare = await signIn(await linkMailedBy(() => secretary.press('Make sign-in link')));
    await isAnna(spare);
    for (const key of lost) expect((await failureOf(hosted.as(key).me())).reason).toBe('withdrawn');

    // Or she asks nobody.
    await spare.page.context().clearCookies();
    await spare.page.evaluate('localStorage.clear(); sessionStorage.clear()');
    await spare.page.goto(hosted.url);
    await spare.field('Your e-mail address').fill(ANNA.email);
    await isAnna(await signIn(await linkMailedBy(() => spare.press('Send me a sign-in link'))));
    expect((await hosted.as().memberPage()).counts.members).toBe(121);
  });
});
