import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { ROOT } from '../support/paths.ts';
import { ALLOWED_APIS, ALLOWED_CSS } from './compat/allowed.ts';
import { APIS, lacks } from './compat/features.ts';
import { hasNewerSyntax, newerApisIn } from './compat/scripts.ts';
import { newerCssIn } from './compat/styles.ts';
import { expectVideo, Site } from './site.ts';

const ASSETS = join(ROOT, 'dist/web/assets');

function built(extension: string) {
  const names = readdirSync(ASSETS, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith(extension));
  return names.map((name) => ({ name, text: readFileSync(join(ASSETS, name), 'utf8') }));
}

function usesOf(extension: string, find: (text: string) => string[], allowed: string[]) {
  const uses = built(extension).flatMap(({ name, text }) => find(text).map((feature) => ({ name, feature })));
  return uses.filter(({ feature }) => !allowed.includes(feature)).map(({ name, feature }) => `${feature} in ${name}`);
}

describe('the built page, with its libraries and workers, against the oldest browsers', () => {
  test('has no newer syntax', async () => {
    expect(await hasNewerSyntax('class A { static { A.b = 1 } }')).toBe(true);
    const scripts = built('.js');
    expect(scripts.map(({ name }) => name).join()).toMatch(/e2ee\.worker/);
    for (const { name, text } of scripts) expect.soft(await hasNewerSyntax(text), name).toBe(false);
  });

  test('uses no newer API, but those that it can do without', () => {
    const sample = 'AbortSignal.any([]); a.isSubsetOf(b); requestIdleCallback(f); RegExp("(?<=a)"); [].toSorted()';
    expect(newerApisIn(sample)).toEqual(['.isSubsetOf()', 'AbortSignal.any', 'lookbehind', 'requestIdleCallback']);
    expect(usesOf('.js', newerApisIn, ALLOWED_APIS)).toEqual([]);
  });

  test('uses no newer CSS, but what it can do without', () => {
    const sample = 'a:popover-open{color:light-dark(red,blue);height:1dvh;width:1lh;& b{field-sizing:content}}';
    expect(newerCssIn(sample)).toEqual([':popover-open', 'field-sizing', 'lh', 'light-dark()', 'nesting']);
    expect(usesOf('.css', newerCssIn, ALLOWED_CSS)).toEqual([]);
  });
});

// LiveKit goes by the browser's name to choose between this and Safari's own way to encrypt.
const KEPT = ['createEncodedStreams'];

const notInSafari = APIS.filter(({ name, feature }) => lacks('safari_ios', feature) && !KEPT.includes(name));
const AS_SAFARI_16 = `for (const [owner, name] of ${JSON.stringify(notInSafari.map(({ owner, name }) => [owner, name]))}) {
  const parent = !owner || owner === 'Window' ? window : window[owner];
  for (const object of [parent, parent?.prototype]) if (object) Reflect.deleteProperty(object, name);
}`;

describeWith(['livekit', 'chromium'], 'a browser without any API that Safari 16 on an iPhone lacks', () => {
  const site = new Site();

  test('takes a host and a guest from the room list and an invite into a call, with video and chat', {
    tags: 'long',
  }, async () => {
    await site.addRoom({ title: 'Old phones' });
    const [host, guest] = await Promise.all([site.visitor({ key: site.stack.alice }), site.visitor()]);
    for (const { page } of [host, guest]) await page.addInitScript(AS_SAFARI_16);
    await host.signIn(site.url);
    await host.follow('Join Old phones');
    await host.join({ camera: true });
    await guest.giveName(await host.makeInvite(), '🇪🇸 Visitor');
    await guest.join();
    expect(
      await guest.page.evaluate(
        '[AbortSignal.any, Promise.withResolvers, URL.canParse, navigator.wakeLock, new Set().union]',
      ),
    ).toEqual(Array(5).fill(undefined));

    await expectVideo(guest, 'Host');
    await host.seesPeople(2);
    await guest.say('See https://example.org/agenda');
    await host.openPanel('Chat');
    await host.sees('example.org/agenda');
    expect(
      await host.page
        .getByRole('group', { name: /Visitor/ })
        .locator('.avatar')
        .textContent(),
    ).toBe('🇪🇸');
  });
});
