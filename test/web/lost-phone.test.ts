// @module-tag long
import { expect, test } from 'vitest';
import { addressOf, roomEvent } from '../support/events.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { HostedSite } from './hosted-site.ts';
import { inspect } from './inspect.ts';

describeWith(['livekit', 'chromium'], 'after a lost phone', () => {
  const site = new HostedSite();

  test('Anna edits, opens and deletes the room that she planned on it', async () => {
    const { hosted } = site;
    const [phone, ben, laptop] = [await hosted.add({ name: 'Anna' }), await hosted.add(), newKey()];
    const tags = [['starts', String(now() + 86_400)]];
    const planned = roomEvent(phone, { community: hosted.key, title: 'Choir', status: 'planned', tags });
    await site.publish(planned);
    const room = addressOf(planned);
    const { code } = await hosted.as().signInLink(phone.pubkey, { replace: true });
    await hosted.as(laptop).joinCommunity({ code });

    const anna = await site.signedIn(laptop);
    await anna.press('Edit Choir');
    await anna.field('Title').fill('Altos');
    await anna.press('Save changes');
    await anna.seesHeading('Altos');
    await inspect(anna, 'room-on-new-device');
    expect((await hosted.as(ben).rooms()).rooms).toMatchObject([{ room, title: 'Altos', status: 'planned' }]);

    await anna.follow('Join Altos');
    await anna.press('Open room and join');
    await anna.inCall();
    expect(await hosted.outcome(ben, room)).toBe('200');

    await anna.page.goto(site.url);
    await anna.press('Delete Altos');
    await anna.press('Delete room');
    await anna.page.locator('.room').waitFor({ state: 'detached' });
    expect(await hosted.outcome(ben, room)).toBe('404 room_not_found');
  });
});
