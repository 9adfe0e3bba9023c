import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { query } from '../support/publish.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { until } from '../support/wait.ts';
import { startBunker } from './bunker.ts';
import { Site } from './site.ts';

describeWith(['livekit', 'chromium', 'rust-relay'], 'signing in and making rooms, on a real relay', () => {
  const site = new Site(async () => ({ relay: await startRustRelay(), room: { title: 'Standing room' } }));

  async function withBunker() {
    const bunker = await startBunker(site.stack.relay.url, site.stack.bob);
    onTestFinished(bunker.stop);
    const visitor = await site.visitor();
    await visitor.page.goto(site.url);
    await visitor.press('Sign in with a remote signer');
    return { bunker, visitor };
  }

  test('an extension shows the rooms and who is in them, until signing out', { tags: 'long' }, async () => {
    const member = await site.signedIn(site.stack.bob, site.url);
    await member.seesHeading('Example community');
    await member.sees('Nobody is here yet');
    await site.stack.join(site.stack.carol);
    await member.sees('Colleague is here');
    expect(await member.button('Delete Standing room').count()).toBe(0);

    await member.page.reload();
    await member.seesHeading('Standing room');
    await member.press('Sign out');
    await member.page.reload();
    await member.button('Sign in with an extension').waitFor();
  });

  test('a missing extension and a refusing one are explained', { tags: 'long' }, async () => {
    const without = await site.visitor();
    await without.signIn(site.url);
    await without.sees('No Nostr extension was found');

    const member = await site.visitor({ key: site.stack.bob });
    member.refusing = true;
    await member.signIn(site.url);
    await member.sees('Your signer did not approve the request');
    member.refusing = false;
    await member.press('Try again');
    await member.seesHeading('Standing room');
  });

  test('a bunker link signs in, after approval, and lasts into the call', async () => {
    const { bunker, visitor } = await withBunker();
    const approve = bunker.askForApproval('https://signer.example/approve');
    await visitor.field('Bunker link').fill(` ${bunker.link} `);
    await visitor.press('Connect');
    const prompt = visitor.page.getByRole('dialog').getByRole('link', { name: 'Open it' });
    expect(await prompt.getAttribute('href')).toBe('https://signer.example/approve');
    approve();

    await visitor.page.getByRole('link', { name: 'Join Standing room' }).click();
    await visitor.join();
    expect(await site.onLiveKit(site.stack.room, site.stack.bob)).toBeDefined();
  });

  test('a signer that scans the code signs in', { tags: 'long' }, async () => {
    const { bunker, visitor } = await withBunker();
    const link = await visitor.field('Connection link').inputValue();
    // The relay does not keep the signer's answer, so it must have the page's subscription first.
    const isSubscription = (frame: string) => frame.startsWith('["REQ"') && frame.includes(new URL(link).host);
    const [, id] = JSON.parse(await until('a subscription', () => visitor.sent.find(isSubscription)));
    await expect.poll(() => visitor.received).toContain(JSON.stringify(['EOSE', id]));
    await bunker.scan(link);
    await visitor.seesHeading('Standing room');
    await visitor.page.getByRole('banner').getByText('Member').waitFor();
  });

  test('a relay that turns a request down is not taken for the signer', { tags: 'long' }, async () => {
    const visitor = await site.visitor();
    await visitor.page.routeWebSocket(/./, (socket) =>
      socket.onMessage((frame) => {
        const [type, event] = JSON.parse(String(frame));
        if (type === 'EVENT') socket.send(JSON.stringify(['OK', event.id, false, 'rate-limited: wait 56 seconds']));
      }),
    );
    await visitor.page.goto(site.url);
    await visitor.press('Sign in with a remote signer');
    await visitor.field('Bunker link').fill(`bunker://${site.stack.bob.pubkey}?relay=${site.stack.relay.url}`);
    await visitor.press('Connect');
    await visitor.sees('The request did not reach your signer');
    expect(await visitor.page.getByRole('alert').textContent()).toContain('rate-limited: wait 56 seconds');
  });

  test('a secret key pasted by mistake is refused and goes nowhere', { tags: 'long' }, async () => {
    const { visitor } = await withBunker();
    await visitor.field('Bunker link').fill(site.stack.bob.nsec);
    await visitor.press('Connect');
    await visitor.sees('That is your secret key');
    await visitor.field('Bunker link').fill('someone@signer.example');
    await visitor.press('Connect');
    await visitor.sees('That is not a bunker link');
    expect(visitor.sent.join()).not.toContain(site.stack.bob.nsec);
    expect(await visitor.page.evaluate('localStorage.length')).toBe(0);
  });

  test('the form publishes a room that can be joined, and its author can delete it', async () => {
    const { bob, community, relay, livekit } = site.stack;
    const member = await site.signedIn(bob, site.url);
    await member.press('New room');
    await member.field('Title').fill(' Radio hour ');
    for (const label of [/^Audio/, /^Private/, /^Stage/]) await member.page.getByLabel(label).check();
    await member.field('Duration').selectOption('4 hours');
    await member.press('Make room');
    await member.page.getByRole('link', { name: 'Go to the room' }).click();

    const [event] = await query(relay.url, { kinds: [30312], authors: [bob.pubkey] });
    expect(event.tags).toEqual([
      ['d', expect.stringMatching(/^\w{8}$/)],
      ['type', 'audio'],
      ['p', bob.pubkey, '', 'host'],
      ['title', 'Radio hour'],
      ['status', 'private'],
      ['mode', 'stage'],
      ['expiration', String(event.created_at + 4 * 3600)],
      ['room', 'Radio hour'],
      ['service', expect.stringContaining(`${site.url}/join/naddr1`)],
      ['h', community.pubkey],
    ]);

    await member.join();
    await member.button('Turn off microphone').waitFor();
    expect(await member.page.getByRole('button', { name: /camera/ }).count()).toBe(0);

    await member.page.goto(site.url);
    await member.press('Delete Radio hour');
    await member.press('Delete room');
    await livekit.waitForNoRoom(`30312:${bob.pubkey}:${event.tags[0][1]}`);
    await expect.poll(() => member.page.getByText('Radio hour').count()).toBe(0);
  });

  test('a profile’s picture is shown, and its host is not told which room asked', { tags: 'long' }, async () => {
    await site.setProfile(site.stack.alice, { name: 'Host', picture: 'https://pictures.example/host.svg' }, 1);
    const host = await site.visitor({ key: site.stack.alice });
    const referrers = [];
    await host.route('https://pictures.example/*', (route) => {
      referrers.push(route.request().headers().referer);
      return route.fulfill({
        contentType: 'image/svg+xml',
        body: '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
      });
    });
    await host.signIn(site.linkTo(site.stack.room));
    await expect
      .poll(() => host.page.locator('.account img').evaluate((img: HTMLImageElement) => img.naturalWidth))
      .toBe(9);
    expect(referrers.filter(Boolean)).toEqual([]);
  });
});
