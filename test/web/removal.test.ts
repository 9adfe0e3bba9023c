import { expect, test } from 'vitest';
import { failureOf } from '../client/support.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { HostedSite } from './hosted-site.ts';
import { inspect } from './inspect.ts';

describeWith(['livekit', 'chromium'], 'removing a member', () => {
  const site = new HostedSite();

  test('closes the links that are left ticked, to a new key too, and overlooks none made meanwhile', async () => {
    const { hosted } = site;
    const [admin, eve, guest] = [await hosted.add({ admin: true, name: 'Ada' }), newKey(), newKey()];
    const api = hosted.as(admin);
    const room = await site.addRoom(admin, 'Board');
    const [cameBy, spared] = [await api.memberInvite(), await api.memberInvite({ approve: true })];
    const guestLink = await api.invite({ room });
    await hosted.as(eve).joinCommunity({ code: cameBy.code, name: 'Eve' });
    await hosted.as(newKey()).joinCommunity({ code: spared.code, name: 'Lee' });
    await hosted.as(guest).token({ room, invite: guestLink.code, name: 'Gus' });

    const ada = await site.signedIn(admin, `${site.url}/?view=members`);
    await ada.press('Manage Eve');
    await ada.press('Remove');
    const box = (name: RegExp) => ada.page.getByRole('dialog').getByRole('checkbox', { name });
    const named = [/^Join link for many They have used it/, /to Board.*puts out its guest/, /drops 1 waiting request/];
    for (const name of named) expect(await box(name).isChecked(), String(name)).toBe(true);
    expect(await box(/^Also erase.*sound and pictures.*backups/).isChecked()).toBe(false);
    await box(/with approval/).uncheck();
    await ada.sees('A link that you leave unticked can let them back in.');
    await inspect(ada, 'remove-member-links');

    // The page is kept from hearing of it before the press.
    let letThrough = () => {};
    const pressed = new Promise<void>((resolve) => {
      letThrough = resolve;
    });
    await ada.route('**/ways-back', (route) => pressed.then(() => route.continue()));
    const late = await api.memberInvite();
    await ada.press('Remove member');
    letThrough();
    await ada.sees('Another link has just been made');
    expect(await site.member(eve)).toBeDefined();
    await ada.press('Remove member');
    await ada.button('Manage Eve').waitFor({ state: 'detached' });

    const again = hosted.as(newKey());
    const tries = [cameBy, late].map(({ code }) => again.joinCommunity({ code, name: 'Eva' }));
    const failures = await Promise.all([...tries, again.token({ room, invite: guestLink.code })].map(failureOf));
    expect(failures.map(({ code }) => code)).toEqual(Array(3).fill('invite_invalid'));
    expect([await site.member(eve), await hosted.outcome(guest, room)]).toEqual([undefined, '403 invite_invalid']);
    expect(await api.members()).toMatchObject({ invites: [{ id: spared.id }], requests: [{ name: 'Lee' }] });
  });
});
