// @module-tag long
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { HostedSite } from './hosted-site.ts';
import { inspect } from './inspect.ts';

describeWith(['livekit', 'chromium'], "the community's log on the page", () => {
  const site = new HostedSite();

  test('an admin reads it as sentences, with older entries on request', async () => {
    const { hosted } = site;
    const ada = await hosted.add({ name: 'Ada', admin: true });
    await Promise.all(Array.from({ length: 48 }, () => hosted.add()));
    const [bo, zelda] = [await hosted.add({ name: '<b>Bo</b> {name}' }), await hosted.add({ name: 'Zelda' })];
    await hosted.as(ada).signInLink(bo.pubkey);
    await hosted.as(ada).removeMember(zelda.pubkey, { erase: true });

    const visitor = await site.signedIn(ada);
    await visitor.page.getByRole('link', { name: 'Members' }).click();
    await visitor.page.getByRole('button', { name: 'Log', exact: true }).click();
    const sentences = visitor.page.getByRole('list', { name: 'Log' }).locator('.listed-text > span');
    await sentences.first().waitFor();
    expect((await sentences.allTextContents()).slice(0, 4)).toEqual([
      "Ada had someone's name and address erased.",
      'Ada removed Someone.',
      'Ada made a sign-in link for <b>Bo</b> {name}.',
      'The community added Someone.',
    ]);
    await inspect(visitor, 'log');
    await visitor.press('Show older entries');
    await visitor.sees('The community made Ada an admin.');
    expect([await sentences.count(), await visitor.button('Show older entries').count()]).toEqual([55, 0]);
  });
});
