import { expect, onTestFinished, test } from 'vitest';
import { readCatalog } from '../../src/web/i18n/build/catalogs.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startSmtp } from '../support/smtp.ts';
import { addAuthenticator } from './authenticator.ts';
import type { Visitor } from './browser.ts';
import { HostedSite, keptKeyOf } from './hosted-site.ts';
import { inspect } from './inspect.ts';
import { PATIENCE } from './site.ts';

const LONG = { tags: 'long' };
const NOTE_SIGN_IN_FORM = `new MutationObserver(() => (window.sawForm ||= document.body?.textContent.includes('I use Nostr')))
  .observe(document, { childList: true, subtree: true })`;

describeWith(['livekit', 'chromium'], 'a member who has lost their sign-in', () => {
  const site = new HostedSite();
  const isIn = ({ page }: Visitor, name: string) => page.getByRole('banner').getByText(name, { exact: true }).waitFor();
  const isOut = (visitor: Visitor) => visitor.button('Sign in with a passkey').waitFor();
  const cookiesOf = ({ page }: Visitor) => page.context().cookies();
  const linkFor = async ({ pubkey }, request = {}) => (await site.hosted.as().signInLink(pubkey, request)).url;
  const whoHas = async (visitor: Visitor) => site.hosted.as(await keptKeyOf(visitor)).me();

  async function wipe({ page }: Visitor, then = site.url) {
    await page.evaluate('localStorage.clear(); sessionStorage.clear()');
    await page.goto('about:blank');
    await page.goto(then);
  }
  async function signOut(visitor: Visitor) {
    await visitor.press('Sign out');
    await visitor.press('Sign out', visitor.page.getByRole('dialog'));
    await isOut(visitor);
  }

  test('is back as the same key after a wipe, until they sign out', async () => {
    const ada = await site.newcomer('Ada');
    const key = await keptKeyOf(ada);
    await ada.page.addInitScript(NOTE_SIGN_IN_FORM);
    await wipe(ada);
    await isIn(ada, 'Ada');
    expect((await keptKeyOf(ada)).secretHex).toBe(key.secretHex);
    expect(await ada.page.evaluate('[Boolean(window.sawForm), document.cookie]')).toEqual([false, '']);
    expect(ada.sent.join()).not.toContain(key.secretHex);

    const copies = await cookiesOf(ada);
    await signOut(ada);
    await expect.poll(() => cookiesOf(ada), PATIENCE).toEqual([]);
    await ada.page.context().addCookies(copies);
    await wipe(ada);
    await isOut(ada);
    expect(await site.member(key)).toMatchObject({ name: 'Ada', devices: [] });
  });

  test('still has a passkey after a wipe and a sign-out', LONG, async () => {
    const ida = await site.newcomer('Ida');
    await addAuthenticator(ida, { hasPrf: true });
    await ida.press('Save account');
    const kept = ida.page.waitForResponse((answer) => answer.url().endsWith('/members/cookie'));
    await ida.press('Add a passkey');
    await kept;
    await wipe(ida);
    await ida.press('Sign out');
    await ida.sees('To sign in again you need your passkey');
    await ida.press('Sign out', ida.page.getByRole('dialog'));
    await ida.press('Sign in with a passkey');
    await ida.seesHeading('Rooms');
  });

  test('is led from their used link to signing in, and is nudged only while they have one device', LONG, async () => {
    const [jo, link] = [await site.visitor(), await site.link({ name: 'Jo' })];
    await jo.page.goto(link);
    await jo.press('Join');
    await jo.button('Save account').waitFor();
    const other = await site.visitor();
    await other.page.goto(link);
    await other.sees('If you are a member already, sign in instead.');
    await other.follow('Sign in');
    await isOut(other);

    await jo.press('Your account');
    await jo.press('Add a device');
    await other.page.goto(await jo.field('Sign-in link').inputValue());
    await other.press('Sign in as Jo');
    await jo.sees('The link has been used');
    expect(await jo.page.getByText('Save your account, so that').count()).toBe(0);
  });

  test('goes from a link into a call in German, within the limits of weight', LONG, async () => {
    const say = (english: string) => readCatalog('de').get(english) ?? '';
    const { naddr } = await site.hosted.as().room(await site.addRoom(await site.hosted.add(), 'Diele'));
    const uta = await site.visitor({ locale: 'de-DE' });
    await uta.page.goto(await site.link({ name: 'Uta' }));
    await uta.button(say('Join')).waitFor();
    expect(await uta.weight()).toBeLessThan(130_000);
    await uta.press(say('Join'));
    await uta.seesHeading(say('Rooms'));

    await wipe(uta, `${site.url}/join/${naddr}`);
    for (const button of ['Turn off camera', 'Join call']) await uta.press(say(button));
    await uta.button(say('Leave call')).waitFor();
    expect(await uta.weight()).toBeLessThan(300_000);
  });

  test('gets a cookie at their next visit, which works at every entry', LONG, async () => {
    const ben = await site.newcomer('Ben');
    const { naddr } = await site.hosted.as().room(await site.addRoom(await site.hosted.add(), 'Porch'));
    await ben.page.context().clearCookies();
    await ben.page.reload();
    await expect.poll(() => cookiesOf(ben), PATIENCE).toHaveLength(2);
    for (const path of ['?view=members', '?view=recordings', `join/${naddr}`]) {
      await wipe(ben, `${site.url}/${path}`);
      await isIn(ben, 'Ben');
    }
  });

  test('has no cookie for a key that came by a backup', LONG, async () => {
    const { pubkey, secretHex } = await site.hosted.add({ name: 'Cy' });
    const cy = await site.visitor();
    await cy.page.goto(site.url);
    const held = JSON.stringify({ method: 'kept', pubkey, secretKey: secretHex, hasCopy: true });
    await cy.page.evaluate(`localStorage['usher.sign-in'] = '${held}'`);
    await cy.page.reload();
    await expect.poll(async () => (await whoHas(cy)).devices[0].label, PATIENCE).toMatch(/^Chrome on /);
    expect(await cookiesOf(cy)).toEqual([]);
  });

  test('stays out after signing out in an outage', LONG, async () => {
    const dee = await site.newcomer('Dee');
    await dee.route('**/members/**', (route) => route.abort());
    await signOut(dee);
    await dee.sees('Signing out is not finished');
    await inspect(dee, 'sign-out-untold');
    await dee.page.evaluate('localStorage.clear()');
    await dee.page.goto('about:blank');
    await dee.page.unrouteAll();
    await dee.page.goto(site.url);
    await isOut(dee);
    await expect.poll(() => cookiesOf(dee), PATIENCE).toEqual([]);
    expect(await keptKeyOf(dee)).toBeUndefined();
  });

  test('goes on waiting for approval after a wipe', LONG, async () => {
    const nia = await site.visitor();
    await nia.takeJoinLink(await site.link({ approve: true }), 'Nia', 'Ask to join');
    await nia.sees('Waiting for an admin');
    const { naddr } = await site.hosted.as().room(await site.addRoom(await site.hosted.add(), 'Hall'));
    await wipe(nia, `${site.url}/join/${naddr}`);
    await nia.sees('wait until an admin lets you in');
    expect(await nia.page.getByRole('banner').innerText()).not.toContain('Unnamed');
    await wipe(nia);
    await nia.sees('Waiting for an admin');
    await site.hosted.as().setMember({ pubkey: (await keptKeyOf(nia)).pubkey });
    await nia.seesHeading('Rooms');
  });

  test('is told in a call that the device is withdrawn, and comes back by a pasted link', LONG, async () => {
    await site.addRoom(await site.hosted.add(), 'Lounge');
    const eve = await site.newcomer('Eve');
    const first = await keptKeyOf(eve);
    await eve.follow('Join Lounge');
    await eve.join();
    await site.hosted.as().withdrawDevice(first.pubkey, first.pubkey);
    await isOut(eve);
    await eve.page.goto(site.url);
    await isOut(eve);
    await eve.seesHeading('This device has been signed out');
    await inspect(eve, 'withdrawn');
    await eve.press('Ask an admin, or paste a link');
    await eve.field('Paste the link that you were sent').fill(await linkFor(first));
    await eve.press('Open link');
    await eve.press('Sign in as Eve');
    await eve.seesHeading('Rooms');
    const second = await keptKeyOf(eve);
    expect(second.pubkey).not.toBe(first.pubkey);
    await wipe(eve, `${site.url}/?view=members`);
    await eve.page.getByRole('listitem').filter({ hasText: 'Eve' }).getByText('You').waitFor();
    expect(await whoHas(eve)).toMatchObject({ pubkey: first.pubkey, devices: [{ pubkey: second.pubkey }] });
  });

  test('is asked before a link takes over from another account, or a Nostr key', LONG, async () => {
    const anna = await site.hosted.add({ name: 'Anna' });
    const fay = await site.newcomer('Fay');
    const former = await keptKeyOf(fay);
    await fay.page.goto(await linkFor(anna, { replace: true }));
    await fay.sees('This browser is signed in as Fay');
    await fay.sees('all the account’s other devices out');
    await inspect(fay, 'sign-in-link-taken');
    expect((await site.hosted.as(anna).me()).devices).toHaveLength(1);
    await fay.press('Sign in as Anna');
    await fay.seesHeading('Rooms');
    await wipe(fay);
    await isIn(fay, 'Anna');
    expect(await site.member(former)).toMatchObject({ name: 'Fay', devices: [] });

    const own = newKey();
    const nostr = await site.signedIn(own, await linkFor(anna));
    await nostr.button('Use my Nostr key').waitFor();
    await inspect(nostr, 'sign-in-link-nostr');
    await nostr.press('Use my Nostr key');
    await isIn(nostr, 'Anna');
    expect([(await site.hosted.as(own).me()).pubkey, await cookiesOf(nostr)]).toEqual([anna.pubkey, []]);
  });

  test('asks for a link by mail, and is not told whether the address is known', LONG, async () => {
    const smtp = await startSmtp();
    const hosted = await site.start(smtp.env);
    onTestFinished(() => hosted.operator.kill().then(smtp.stop));
    const anna = await hosted.add({ name: 'Anna', email: 'anna@club.test' });
    const visitor = await site.visitor();
    for (const address of ['nobody@club.test', 'anna@club.test']) {
      await visitor.page.goto(hosted.url);
      await visitor.field('Your e-mail address').fill(address);
      await visitor.press('Send me a sign-in link');
      await visitor.sees('If that is a member’s address');
    }
    await inspect(visitor, 'sign-in-mail');
    await visitor.page.goto((await smtp.mailTo('anna@club.test')).link);
    await visitor.button('Sign in as Anna').waitFor();
    await inspect(visitor, 'sign-in-link');
    await visitor.press('Sign in as Anna');
    await visitor.seesHeading('Rooms');
    const labels = async () => (await hosted.as(anna).me()).devices.map(({ label }) => label);
    expect(await labels()).toEqual([null, expect.stringMatching(/^Chrome on /)]);
    expect(smtp.to('nobody@club.test')).toEqual([]);

    await signOut(visitor);
    expect(await labels()).toEqual([null]);
  });
});
