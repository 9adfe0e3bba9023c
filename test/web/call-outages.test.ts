// @module-tag long
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { inspect } from './inspect.ts';
import { Site } from './site.ts';

describeWith(['livekit', 'chromium'], 'outages, in a call and on the way into one', () => {
  const site = new Site();

  test('a call stops saying that the server cannot be reached once it can', async () => {
    const { alice, operator } = site.stack;
    const host = await site.joined(alice, await site.addRoom());
    await operator.kill();
    await host.press('Raise hand');
    await host.sees('The server cannot be reached');
    await operator.start();
    await host.sees('The connection is back');
    expect(await host.page.getByText('The server cannot be reached').count()).toBe(0);
  });

  test('a raised hand outlasts a restart of LiveKit', async () => {
    const { bob, livekit, operator } = site.stack;
    const room = await site.addRoom();
    const member = await site.joined(bob, room);
    await member.press('Raise hand');
    await member.button('Lower hand').waitFor();
    // A page that is back before the operator has made the room again is turned away. This settles that race.
    operator.freeze();
    try {
      await livekit.restart();
      await member.button('Leave call').waitFor({ state: 'detached' });
    } finally {
      operator.thaw();
    }
    await member.page.getByRole('button', { name: /^(Join|Try) again$/ }).click();
    await member.join();
    await member.button('Lower hand').waitFor();
  });

  test('LiveKit being down is not blamed on the network, in the call or before it', async () => {
    const { alice, bob, livekit } = site.stack;
    const room = await site.addRoom();
    const host = await site.joined(alice, room);
    await livekit.kill();
    const member = await site.signedIn(bob, site.linkTo(room));
    await member.seesHeading('Calls are down on this server');
    await inspect(member, 'calls-down');
    // LiveKit's client tries for about a minute.
    await host.page.getByRole('heading', { name: 'Calls are down on this server' }).waitFor({ timeout: 150_000 });

    await livekit.start();
    await member.join();
    await host.seesHeading('The connection is back');
  });
});

describeWith(['livekit', 'chromium', 'caddy'], 'behind the gate', () => {
  const site = new Site(async () => ({ gate: true }));

  test('a page is back by itself after a restart of LiveKit, with its hand up', async () => {
    const { bob, livekit } = site.stack;
    const room = await site.addRoom();
    const member = await site.joined(bob, room);
    await member.press('Raise hand');
    await member.button('Lower hand').waitFor();
    await livekit.restart();
    const hands = async () => (await livekit.participants(room.address)).map(({ attributes }) => attributes.hand);
    await expect.poll(hands, { timeout: 60_000 }).toEqual(['1']);
    await member.press('Lower hand');
    await member.button('Raise hand').waitFor();
  });
});
