import { expect, test } from 'vitest';
import { readCatalog, TRANSLATED } from '../../src/web/i18n/build/catalogs.ts';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { PATIENCE, Site } from './site.ts';

const languageOf = ({ page }: Visitor) => page.locator('html').getAttribute('lang');
const catalogsOf = ({ sent }: Visitor) =>
  new Set(sent.flatMap((url) => /\/assets\/(\w+)-\w+\.json/.exec(url)?.[1] ?? []));

describeWith(['livekit', 'chromium'], 'the page in other languages', () => {
  const site = new Site();

  test.each(TRANSLATED)('a browser set to %s gets it, within the limits of weight', async (language) => {
    const say = (english: string) => readCatalog(language).get(english) ?? '';
    const visitor = await site.visitor({ key: site.stack.alice, locale: `${language}-US` });
    await visitor.page.goto(site.linkTo(site.stack.room));
    await visitor.button(say('Sign in with an extension')).waitFor();
    expect(await languageOf(visitor)).toBe(language);
    expect(await visitor.weight()).toBeLessThan(130_000);

    await visitor.press(say('Sign in with an extension'));
    await visitor.press(say('Turn off camera'));
    await visitor.press(say('Join call'));
    await visitor.button(say('Leave call')).waitFor();
    expect(await visitor.weight()).toBeLessThan(300_000);
    expect(catalogsOf(visitor)).toEqual(new Set([language]));
  });

  test('a choice changes what is on the screen, leaves a call running, and is remembered', {
    tags: 'long',
  }, async () => {
    const room = await site.addRoom();
    const visitor = await site.visitor({ key: site.stack.stranger, locale: 'fr-FR' });
    await visitor.signIn(site.linkTo(room));
    await visitor.seesHeading('This room is for members');
    expect(catalogsOf(visitor)).toEqual(new Set());
    await visitor.field('Language').selectOption('Español');
    await visitor.seesHeading('Esta sala es para miembros');

    const host = await site.joined(site.stack.alice, room);
    const session = await site.onLiveKit(room, site.stack.alice);
    await host.press('More');
    await host.press('Settings');
    await host.field('Language').selectOption('Deutsch');
    await host.press('Schließen');
    await host.button('Personen: 1').waitFor();
    expect((await site.onLiveKit(room, site.stack.alice))?.sid).toBe(session?.sid);

    await host.page.goto(site.url);
    await host.seesHeading('Räume');
    await expect.poll(() => host.page.title(), PATIENCE).toBe('Räume · Usher');
    expect(await languageOf(host)).toBe('de');

    const otherTab = await host.page.context().newPage();
    await otherTab.goto(site.url);
    await otherTab.getByLabel('Sprache').selectOption('English');
    await host.seesHeading('Rooms');
  });

  test('English stands in for translations that do not arrive', { tags: 'long' }, async () => {
    const visitor = await site.visitor({ locale: 'de-DE' });
    await visitor.route('**/assets/*.json', (route) => route.abort());
    await visitor.page.goto(site.url);
    await visitor.seesHeading('Calls for your community');
    expect(await languageOf(visitor)).toBe('en');

    await visitor.page.unroute('**/assets/*.json');
    await visitor.field('Language').selectOption('Deutsch');
    await visitor.seesHeading('Anrufe für deine Community');
  });
});
