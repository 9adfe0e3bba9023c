import { expect, onTestFinished, test } from 'vitest';
import { addressFor } from '../../src/protocol/continuation.ts';
import { roomEvent as nextVersion, roomDeletion } from '../../src/protocol/room-event.ts';
import { addressOf, deletionEvent, roomEvent } from '../support/events.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { openSignal } from '../support/signal.ts';
import { until } from '../support/wait.ts';
import { connect } from './relay-client.ts';
import { useHosting } from './support.ts';

const PATIENCE = { timeout: 30_000 };

async function newDevice(hosted, person, request = {}) {
  const device = newKey();
  await hosted.as(device).joinCommunity({ code: (await hosted.as().signInLink(person.pubkey, request)).code });
  return device;
}

/** The next version of the room "choir", as the page makes it. */
async function edited(hosted, author, device, changes) {
  const { event } = await hosted.as(device).roomEvent(`30312:${author.pubkey}:choir`);
  const place = { author: author.pubkey, signer: device.pubkey, d: 'choir', community: hosted.key.pubkey };
  const next = nextVersion({ ...changes, ...place, operatorUrl: hosted.url }, event);
  return device.sign({ ...next, created_at: event.created_at + 1 });
}

const deletionBy = (device, room) =>
  device.sign({ ...roomDeletion(addressFor(device.pubkey, room)), created_at: now() + 60 });

describeWith(['livekit'], "a person's rooms, from another device", () => {
  const site = useHosting();

  async function onOutsideRelay() {
    const relay = await startMemoryRelay();
    onTestFinished(() => relay.stop());
    const hosted = await (await site.own({ RELAY: 'off', NOSTR_RELAYS: relay.url, REAPER_INTERVAL: '1' })).start();
    await hosted.operator.waitUntilReady();
    const phone = await hosted.add();
    const first = roomEvent(phone, { community: hosted.key, d: 'choir', title: 'Choir' });
    await relay.publish(first);
    const room = addressOf(first);
    await expect.poll(() => hosted.outcome(phone, room), PATIENCE).toBe('200');
    return { relay, hosted, phone, first, room };
  }

  test('on the built-in relay, the new device opens and closes the room, and the lost one does nothing', async () => {
    const hosted = await (await site.own()).start();
    const [phone, ben] = [await hosted.add(), await hosted.add()];
    const relay = await connect(hosted, ben);
    const first = roomEvent(phone, { community: hosted.key, d: 'choir', status: 'planned' });
    expect(await relay.publish(first)).toBe('ok');
    const room = addressOf(first);
    const laptop = await newDevice(hosted, phone, { replace: true });
    const mayEdit = async (key) => (await hosted.as(key).rooms()).rooms.map(({ may_edit }) => may_edit);
    expect([await mayEdit(laptop), await mayEdit(ben)]).toEqual([[true], [false]]);
    await expect(hosted.as(ben).roomEvent(room)).rejects.toMatchObject({ code: 'not_allowed' });

    for (const event of [
      roomEvent(phone, { community: hosted.key, d: 'choir' }),
      deletionEvent(phone, first, { by: ['a'] }),
      deletionEvent(phone, first, { by: ['e'] }),
      roomEvent(ben, { community: hosted.key, d: `continues:${room}` }),
    ])
      expect(await relay.publish(event)).toMatch(/^refused restricted/);

    const opened = await edited(hosted, phone, laptop, { status: 'open' });
    expect(await relay.publish(opened)).toBe('ok');
    expect((await relay.read({ kinds: [30312, 5] })).map(({ id }) => id)).toEqual([opened.id]);
    await hosted.operator.kill();
    await hosted.start();
    expect(await hosted.outcome(ben, addressOf(opened))).toBe('200');
    const session = await openSignal((await hosted.operator.token(ben, { room })).body);
    site.hangUps.push(() => session.close());
    await until('Ben to be in', () => session.join);

    const again = await connect(hosted);
    expect(await again.publish(await edited(hosted, phone, laptop, { status: 'closed' }))).toBe('ok');
    await session.waitForDisconnect();
    expect(await again.publish(deletionBy(laptop, room))).toBe('ok');
    expect(await hosted.outcome(ben, room)).toBe('404 room_not_found');
  });

  test('on an outside relay, which obeys the thief, the room stays hers', { tags: 'long' }, async () => {
    const { relay, hosted, phone, first, room } = await onOutsideRelay();
    const laptop = await newDevice(hosted, phone, { replace: true });
    const titles = async () => (await hosted.as(laptop).rooms()).rooms.map(({ title }) => title);
    /** Long enough for the relay to have said twice that it lacks the room. */
    async function sweeps() {
      const reads = () => relay.requests.filter(({ filters: [one] }) => one['#h'] && one.kinds[0] === 30312).length;
      const wanted = reads() + 5;
      await until('five sweeps', () => reads() >= wanted, PATIENCE.timeout);
    }
    await relay.publish(roomEvent(phone, { community: hosted.key, d: 'choir', title: 'Stolen' }));
    await relay.publish(
      roomEvent(phone, { community: hosted.key, createdAt: now() - 9000 }),
      deletionEvent(phone, first),
    );
    await sweeps();
    expect(await titles()).toEqual(['Choir']);

    await relay.publish(await edited(hosted, phone, laptop, { title: 'Hers' }));
    await sweeps();
    expect(await titles()).toEqual(['Hers']);
    await hosted.operator.kill();
    await relay.publish(deletionBy(laptop, room));
    await hosted.start();
    await expect
      .poll(
        () =>
          hosted
            .as(laptop)
            .calls(room)
            .catch(({ code }) => code),
        PATIENCE,
      )
      .toBe('room_not_found');
    await expect.poll(titles, PATIENCE).toEqual([]);
  });

  test('the commands change it and list it once, and tell a withdrawn key so', { tags: 'long' }, async () => {
    const { relay, hosted, phone, room } = await onOutsideRelay();
    const laptop = await newDevice(hosted, phone);
    const where = ['--operator', hosted.url, '--relay', relay.url];
    const as = (key, ...args) => usher(['room', ...args, ...where], { env: { NOSTR_SECRET_KEY: key.nsec } });
    const listed = async () => JSON.parse((await as(laptop, 'list', '--all', '--json')).stdout);
    const served = () => hosted.as(laptop).room(room);

    expect((await as(laptop, 'create', 'Altos', '--id', 'choir')).stdout).toContain('Updated "Altos"');
    await expect.poll(served, PATIENCE).toMatchObject({ title: 'Altos' });
    expect(await listed()).toMatchObject([{ room, id: 'choir', title: 'Altos', status: 'open' }]);
    expect((await as(phone, 'close', 'choir')).stdout).toContain('Closed "Altos"');
    await expect.poll(served, PATIENCE).toMatchObject({ status: 'closed' });
    await hosted.as(laptop).withdrawDevice(phone.pubkey, phone.pubkey);
    expect(await as(phone, 'open', 'choir')).toMatchObject({ code: 1, stderr: expect.stringContaining('withdrawn') });
    expect((await as(laptop, 'open', room)).stdout).toContain('Opened "Altos"');
    await expect.poll(served, PATIENCE).toMatchObject({ status: 'open' });
    await relay.publish(deletionBy(laptop, room));
    await expect.poll(() => hosted.outcome(laptop, room), PATIENCE).toBe('404 room_not_found');
    expect(await listed()).toEqual([]);
  });
});
