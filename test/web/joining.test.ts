import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../community/relay-client.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { until } from '../support/wait.ts';
import { startBunker } from './bunker.ts';
import { HostedSite, keptKeyOf } from './hosted-site.ts';
import { inspect } from './inspect.ts';

describeWith(['livekit', 'chromium'], 'joining a hosted community, with no relay but its own', () => {
  const site = new HostedSite();
  const profile = (key, name) => key.sign({ kind: 0, content: JSON.stringify({ name, about: 'Kept as it is' }) });

  test.for([
    [{ admin: true }, 'Join', 'You are an admin, but your room is not ready', 'Your first room is ready'],
    [{ approve: true }, 'Ask to join', 'The server cannot be reached', 'Your request has been sent'],
  ] as const)(
    'a connection that drops just after a join by %j loses nothing',
    { tags: 'long' },
    async ([terms, button, meanwhile, heading]) => {
      const hosted = await site.start({ ROOM_PREFIX: `${button.length}-` });
      onTestFinished(() => hosted.operator.kill());
      const visitor = await site.visitor();
      let [hasJoined, isBack] = [false, false];
      await visitor.route('**/*', async (route) => {
        if (hasJoined && !isBack) return route.abort('internetdisconnected');
        if (!route.request().url().endsWith('/members/join')) return route.continue();
        const response = await route.fetch();
        hasJoined = true;
        await route.fulfill({ response });
      });
      await visitor.takeJoinLink((await hosted.as().memberInvite(terms)).url, 'Ada', button);
      await visitor.sees(meanwhile);
      isBack = true;
      await visitor.seesHeading(heading);
    },
  );

  test('the first admin types a name and has a guest link, by which a guest joins the call', async () => {
    const link = await site.link({ admin: true });
    const admin = await site.visitor();
    await admin.page.goto(link);
    await admin.field('Your name').fill('Ada');
    await inspect(admin, 'join-link');
    expect(await admin.weight()).toBeLessThan(130_000);
    await admin.press('Join');
    const guestLink = await admin.field('Link for guests').inputValue();
    await inspect(admin, 'first-room');
    expect(await admin.page.getByRole('main').innerText()).not.toMatch(/nostr|relay|npub|\bkey\b/i);
    expect(await site.member(await keptKeyOf(admin))).toMatchObject({ name: 'Ada', admin: true });
    await admin.follow('Go to the room');
    await admin.join();

    const guest = await site.visitor();
    await guest.giveName(guestLink, 'Visitor');
    await guest.join();
    await guest.tile('Ada').waitFor();
    await guest.seesHeading('Meeting room');
    await admin.tile('Visitor').waitFor();
    expect(guest.sent.filter((frame) => frame.startsWith('["AUTH"'))).toEqual([]);

    await admin.page.goto(link);
    await admin.seesHeading('Rooms');
    await guest.page.goto(link);
    await guest.sees('This link has been used up.');
    await inspect(guest, 'dead-link');
    expect(await keptKeyOf(guest)).toBeUndefined();
  });

  test('a member makes a room, is named in its lobby, changes their name, and deletes it', {
    tags: 'long',
  }, async () => {
    const ben = await site.newcomer('Ben');
    await inspect(ben, 'hosted-rooms');
    await ben.press('New room');
    await ben.field('Title').fill('Board');
    await ben.page.getByLabel(/^Private/).check();
    await ben.press('Make room');
    const link = await ben.field('Link for members').inputValue();
    await ben.follow('Go to the room');
    await ben.join();

    const cy = await site.signedIn(await site.hosted.add(), link);
    await cy.button('Join call').waitFor();
    await cy.press('Your account');
    await cy.field('Your name').fill('Cy <b>');
    await inspect(cy, 'account');
    await cy.press('Save name');
    await cy.page.getByRole('banner').getByText('Cy <b>').waitFor();
    await cy.askToJoin();
    await ben.sees(/Cy <b>.*wants to join/);
    await ben.press('Admit');
    await ben.tile('Cy <b>').waitFor();
    await cy.tile('Ben').waitFor();

    await ben.page.goto(site.url);
    await ben.sees(/Cy <b>.* here/);
    await ben.press('Delete Board');
    await ben.press('Delete room');
    await cy.button('Leave call').waitFor({ state: 'detached' });
    await ben.page.getByRole('heading', { name: 'Board' }).waitFor({ state: 'detached' });
    expect([...ben.sent, ...cy.sent].filter((frame) => frame.includes('"kind":0,'))).toEqual([]);
  });

  test('a profile names its owner, for guests too, and a new name leaves it as it is', { tags: 'long' }, async () => {
    const dee = await site.hosted.add();
    const published = profile(dee, 'Dee');
    await site.publish(published);
    const visitor = await site.signedIn(dee);
    await visitor.page.getByRole('banner').getByText('Dee').waitFor();
    await expect.poll(async () => (await site.member(dee)).name).toBe('Dee');

    await visitor.press('Your account');
    await visitor.sees('This page does not change it.');
    await visitor.field('Your name').fill('Deirdre');
    await visitor.press('Save name');
    await expect.poll(async () => (await site.member(dee)).name).toBe('Deirdre');
    const held = await (await connect(site.hosted, dee)).read({ kinds: [0], authors: [dee.pubkey] });
    expect(held.map(({ id }) => id)).toEqual([published.id]);
  });

  test('a remote signer joins with its own key, through the built-in relay', { tags: 'long' }, async () => {
    const eve = newKey();
    const fay = await site.hosted.add();
    await site.publish(profile(fay, 'Fay'));
    const bunker = await startBunker(`${site.hosted.operator.url.replace('http', 'ws')}/relay`, eve);
    onTestFinished(bunker.stop);
    const visitor = await site.visitor();
    await visitor.page.goto(await site.link());
    await visitor.press('I have an account, or use Nostr');
    await visitor.press('I use Nostr');
    await visitor.press('Sign in with a remote signer');
    const offer = new URL(await visitor.field('Connection link').inputValue());
    expect(offer.searchParams.getAll('relay')).toEqual([site.hosted.relayUrl]);
    // The relay does not keep the signer's answer, so it must have the page's subscription first.
    const request = await until('a subscription', () => visitor.sent.find((frame) => frame.includes(offer.host)));
    await expect.poll(() => visitor.received).toContain(JSON.stringify(['EOSE', JSON.parse(request)[1]]));
    await bunker.scan(offer.href);

    await visitor.field('Your name').fill('Eve');
    await visitor.press('Join');
    await visitor.follow('Members');
    await visitor.sees('Fay');
    expect(await site.member(eve)).toMatchObject({ name: 'Eve', admin: false });
    expect(await keptKeyOf(visitor)).toBeUndefined();
  });

  test('a wait for approval outlasts the page and ends by itself, either way', { tags: 'long' }, async () => {
    const link = await site.link({ approve: true });
    const admin = await site.signedIn(await site.hosted.add({ admin: true }));
    const [gus, hal] = [await site.visitor(), await site.visitor()];
    await gus.takeJoinLink(link, 'Gus', 'Ask to join');
    await hal.takeJoinLink(link, 'Hal', 'Ask to join');
    for (const visitor of [gus, hal]) await visitor.sees('Waiting for an admin');
    await inspect(gus, 'waiting-for-approval');
    await gus.page.goto(site.url);
    await gus.sees('Waiting for an admin');

    await admin.follow('Members 2 waiting');
    await admin.button('Approve Gus').waitFor();
    await inspect(admin, 'requests');
    await admin.press('Approve Gus');
    await admin.button('Approve Gus').waitFor({ state: 'detached' });
    await admin.press('Decline Hal');
    await gus.seesHeading('Rooms');
    await hal.seesHeading('Your request was not approved');
    expect(await site.member(await keptKeyOf(gus))).toMatchObject({ name: 'Gus' });
    expect(await site.member(await keptKeyOf(hal))).toBeUndefined();

    await hal.follow('All rooms');
    await hal.seesHeading('You are not a member here');
    await inspect(hal, 'not-a-member');
  });

  test('someone with no way to sign in is told what to do, and can paste a link', { tags: 'long' }, async () => {
    const visitor = await site.visitor();
    await visitor.page.goto(site.url);
    await visitor.button('Sign in with a passkey').waitFor();
    expect(await visitor.weight()).toBeLessThan(130_000);
    await inspect(visitor, 'hosted-sign-in');
    await visitor.press('Ask an admin, or paste a link');
    await visitor.field('Paste the link that you were sent').fill('https://other.test/join/community#invite=1');
    await visitor.press('Open link');
    await visitor.sees('That is not a link to this site');
    await inspect(visitor, 'sign-in-help');
    await visitor.field('Paste the link that you were sent').fill(await site.link());
    await visitor.press('Open link');
    await visitor.sees('You are invited to be a member.');

    await visitor.page.goto(`${site.url}/join/community`);
    await visitor.sees('Its end has been cut off.');
  });

  test('a link presses the buttons on loopback, and nowhere else', { tags: 'long' }, async () => {
    const visitor = await site.visitor();
    await visitor.route('https://club.test/**', async (route) => {
      const url = route.request().url().replace('https://club.test', site.hosted.operator.url);
      await route.fulfill({ response: await route.fetch({ url }) });
    });
    const link = `${await site.link()}&name=Jo&auto=1`;
    await visitor.page.goto(link.replace(site.url, 'https://club.test'));
    await visitor.field('Your name').fill('Joanna');
    await visitor.press('Join');
    await visitor.seesHeading('Rooms');
    expect(visitor.sent.join()).not.toContain('"name":"Jo"');

    await visitor.page.goto(link);
    await visitor.seesHeading('Rooms');
    expect(await site.member(await keptKeyOf(visitor))).toMatchObject({ name: 'Jo' });
  });

  test('a browser that keeps nothing is told so before the link is used', { tags: 'long' }, async () => {
    const link = await site.link({ uses: 1 });
    const visitor = await site.visitor();
    await visitor.page.addInitScript('Storage.prototype.setItem = () => { throw new Error("blocked") }');
    await visitor.takeJoinLink(link, 'Ivy');
    await visitor.sees('This browser does not let the page keep your account');
    expect(visitor.sent.join()).not.toContain('/members/join');
  });
});
