// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { addressOf, definitionEvent, deletionEvent, listEvent, roomEvent, tagValue } from '../support/events.ts';
import { newKey, newKeys, now, randomPubkey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startOperator } from '../support/operator.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { openSignal } from '../support/signal.ts';
import { until } from '../support/wait.ts';
import { connect, keysOn } from './relay-client.ts';
import { useHosting } from './support.ts';

const sorted = (...keys) => keys.map(({ pubkey }) => pubkey).sort();
const bytesOf = (event) => Buffer.byteLength(JSON.stringify(['EVENT', event]));

/** An outside relay, and what it holds. */
async function outsideRelay(options?) {
  const relay = await startMemoryRelay(options);
  onTestFinished(() => relay.stop());
  const ofKind = (wanted) => relay.store.events.filter(({ kind }) => kind === wanted);
  const lists = () => ofKind(30000);
  const hasMembers = (...keys) => expect.poll(() => keysOn(lists()), { timeout: 20_000 }).toEqual(sorted(...keys));
  return { relay, lists, hasMembers, definition: () => ofKind(10222)[0] };
}

/** The next version of an event as a careful editor makes it, with every other tag kept. */
const edited = (key, event, edit, createdAt = event.created_at + 1) =>
  key.sign({ kind: event.kind, content: event.content, tags: edit(event.tags), created_at: createdAt });

describeWith(['livekit'], "a hosted community's definition and lists", () => {
  const site = useHosting();

  test('are published to NOSTR_RELAYS, through a refusal, an outage and a loss of data', async () => {
    let refusals = 2;
    const { relay, hasMembers, definition } = await outsideRelay({
      refuseEvent: () => (refusals-- > 0 ? 'error: busy' : undefined),
    });
    const hosted = await (await site.own({ RELAY: 'off', NOSTR_RELAYS: relay.url, REAPER_INTERVAL: '1' })).start();
    const [ada, ben] = [await hosted.add(), await hosted.add()];
    await hasMembers(ada, ben);
    await relay.stop();
    await hosted.as().removeMember(ben.pubkey);
    await relay.start();
    await hasMembers(ada);
    relay.store.remove(() => true);
    await hasMembers(ada);
    expect((await until('the definition', definition)).tags).toContainEqual(['r', relay.url]);
  });

  test.each(['up', 'down'])('are taken over from a relay that is %s at the first start', async (state) => {
    const { relay, lists, hasMembers, definition } = await outsideRelay();
    const [key, old, stranger] = newKeys(3);
    const createdAt = now() - 1000;
    const theirs = definitionEvent(key, { operatorUrl: 'https://old.test', globalTags: [['name', 'Club']], createdAt });
    const room = roomEvent(old, { community: key });
    relay.add(theirs, listEvent(key, [old], { tags: [['title', 'Players']], createdAt }), room);
    if (state === 'down') await relay.stop();
    const hosted = await (await site.own({ NOSTR_RELAYS: relay.url }, key)).start();
    const admin = newKey();
    await hosted.as(admin).joinCommunity(await hosted.as().memberInvite({ admin: true }));
    if (state === 'down') {
      await expect(hosted.as(old).members()).rejects.toMatchObject({ code: 'relays_unavailable' });
      await hosted.operator.restart();
      await relay.start();
    }

    await hasMembers(old, admin);
    await until('our address in the definition', () => tagValue(definition(), 'livekit') === hosted.url);
    expect(tagValue(lists()[0], 'title')).toBe('Players');
    const theirOwn = ({ tags }) => tags.filter(([name]) => !['usher', 'r', 'livekit'].includes(name));
    expect(theirOwn(definition())).toEqual(theirOwn(theirs));
    await until('a token', async () => (await hosted.outcome(old, addressOf(room))) === '200');
    expect(await hosted.outcome(stranger, addressOf(room))).toBe('403 not_a_member');
  });

  test('are taken over from a relay that is configured only later, and nobody on either side is lost', async () => {
    const { relay, hasMembers, definition } = await outsideRelay();
    const [key, old] = newKeys(2);
    const createdAt = now() - 1000;
    relay.add(
      definitionEvent(key, { operatorUrl: 'https://old.test', createdAt }),
      listEvent(key, [old], { createdAt }),
    );
    const hosted = await (await site.own({}, key)).start();
    const joined = await hosted.add();
    hosted.operator.env.NOSTR_RELAYS = relay.url;
    await hosted.operator.restart();
    await hasMembers(old, joined);
    expect(await hosted.memberKeys()).toEqual(sorted(old, joined));
    await until('our address in the definition', () => tagValue(definition(), 'livekit') === hosted.url);
    expect(definition().tags).toContainEqual(['content', 'Chat']);
  });

  test('bring the members back after the state is lost', async () => {
    const { relay, hasMembers, definition } = await outsideRelay();
    const first = await (await site.own({ NOSTR_RELAYS: relay.url })).start();
    const ada = await first.add();
    await hasMembers(ada);
    await until('the definition', definition);
    await first.operator.kill();
    const second = await (await site.own({ NOSTR_RELAYS: relay.url }, first.key)).start();
    const ben = await second.add();
    await hasMembers(ada, ben);
    expect(await second.memberKeys()).toEqual(sorted(ada, ben));
  });

  test('take an edit from outside, but for what its editor had not seen, and for the admins', async () => {
    const { relay, lists, hasMembers } = await outsideRelay();
    const hosted = await (await site.own({ NOSTR_RELAYS: relay.url })).start();
    const [admin, dropped, removed, added] = [
      await hosted.add({ admin: true }),
      await hosted.add(),
      await hosted.add(),
      newKey(),
    ];
    await hasMembers(admin, dropped, removed);
    const [seen] = lists();
    const later = await hosted.add();
    await hosted.as().removeMember(removed.pubkey);
    await hasMembers(admin, dropped, later);

    const change = (tags) => [
      ...tags.filter(([, key]) => ![admin.pubkey, dropped.pubkey].includes(key)),
      ['p', added.pubkey],
    ];
    relay.add(edited(hosted.key, seen, change, lists()[0].created_at + 1));
    await hasMembers(admin, later, added);
    expect(await hosted.memberKeys()).toEqual(sorted(admin, later, added));

    // Removing someone who is on no list signs nothing, and an edit of the latest version still overrules it.
    const back = newKey();
    await hosted.as().removeMember(back.pubkey);
    relay.add(edited(hosted.key, lists()[0], (tags) => [...tags, ['p', back.pubkey]]));
    await until('the key to be let back', async () => (await hosted.memberKeys()).includes(back.pubkey));

    // A client that builds the list afresh, and so says nothing of what it saw.
    relay.add(listEvent(hosted.key, [removed], { createdAt: lists()[0].created_at + 1 }));
    await hasMembers(admin, removed);
    expect(await hosted.memberKeys()).toEqual(sorted(admin, removed));
  });

  test("do not let in a removed key that asks to come back, though another key's list still has it", async () => {
    const { relay, lists } = await outsideRelay();
    const [key, curator, ada, ben] = newKeys(4);
    const [theirs, ours] = [listEvent(curator, [ada, ben]), listEvent(key, [])];
    const named = [theirs, ours].map(addressOf);
    relay.add(definitionEvent(key, { operatorUrl: 'https://old.test', lists: named }), theirs, ours);
    const hosted = await (await site.own({ NOSTR_RELAYS: relay.url }, key)).start();
    await until('the list to be read', async () => (await hosted.memberKeys()).length === 2);
    for (const { pubkey } of [ada, ben]) await hosted.as().removeMember(pubkey);
    const { code } = await hosted.as().memberInvite({ approve: true });
    for (const who of [ada, ben]) expect(await hosted.as(who).joinCommunity({ code })).toEqual({ status: 'waiting' });
    expect(await hosted.as().members()).toMatchObject({ members: [], requests: [{}, {}] });

    await hosted.as().setMember({ pubkey: ada.pubkey });
    expect(await hosted.memberKeys()).toEqual([ada.pubkey]);
    const ownList = () => lists().find(({ pubkey }) => pubkey === key.pubkey);
    await until('the list to be signed', () => keysOn([ownList()]).length === 1);
    relay.add(edited(key, ownList(), (tags) => [...tags, ['p', ben.pubkey]]));
    await until('an edit to let the other back', async () => (await hosted.memberKeys()).includes(ben.pubkey));
  });

  test('keep an outside edit that was made while its relay could not be reached', async () => {
    const { relay, lists, hasMembers } = await outsideRelay();
    const hosted = await (await site.own({ NOSTR_RELAYS: relay.url })).start();
    const [ada, added] = [await hosted.add(), newKey()];
    await hasMembers(ada);
    await relay.stop();
    relay.add(edited(hosted.key, lists()[0], (tags) => [...tags, ['p', added.pubkey]]));
    const [ben, cy] = [await hosted.add(), await hosted.add()];
    await relay.start();
    await hasMembers(ada, added, ben, cy);
  });

  test('follow a new address and relays, and a definition from outside ends no call', async () => {
    const { relay } = await outsideRelay();
    const hosted = await (await site.own({ NOSTR_RELAYS: relay.url })).start();
    const ada = await hosted.add();
    Object.assign(hosted.operator.env, { NOSTR_RELAYS: undefined, OPERATOR_URL: `${hosted.url}/moved` });
    await hosted.operator.restart();
    const client = await connect(hosted, ada);
    const definition = async () => (await client.read({ kinds: [10222] }))[0];
    const urls = (await definition()).tags.flat().filter((value) => value.includes('://'));
    expect(new Set(urls)).toEqual(new Set([hosted.url, hosted.relayUrl]));

    const room = roomEvent(ada, { community: hosted.key });
    await client.publish(room);
    const session = await openSignal(await hosted.as(ada).token({ room: addressOf(room) }));
    site.hangUps.push(() => session.close());
    await expect.poll(() => site.livekit.identities(addressOf(room))).toEqual([ada.pubkey]);
    const subscription = await client.subscribe({ kinds: [30312] });
    const edit = (tags) => [...tags.filter(([name]) => name !== 'livekit'), ['content', 'Chat'], ['k', '9']];
    expect(await client.publish(edited(hosted.key, await definition(), edit))).toBe('ok');
    expect((await definition()).tags).toEqual(
      expect.arrayContaining([
        ['livekit', hosted.url],
        ['content', 'Chat'],
      ]),
    );
    expect((await hosted.as(ada).room(addressOf(room))).participants).toHaveLength(1);
    expect([session.connected, subscription.closed]).toEqual([true, undefined]);
  });

  test("are taken over from the operator's own state, and a full list is followed by another", async () => {
    const { relay } = await outsideRelay();
    const [key, old] = newKeys(2);
    const unhosted = { RELAY: undefined, COMMUNITY_SECRET_KEY: undefined, NOSTR_RELAYS: relay.url };
    const hosted = await site.own({ ...unhosted, AUTHORIZED_COMMUNITIES: key.npub }, key);
    const earlier = [old.pubkey, ...Array.from({ length: 817 }, randomPubkey)];
    const room = roomEvent(old, { community: key });
    relay.add(definitionEvent(key, { operatorUrl: hosted.url }), listEvent(key, earlier), room);
    await hosted.start();
    await until('a token', async () => (await hosted.outcome(old, addressOf(room))) === '200');
    Object.assign(hosted.operator.env, { RELAY: 'on', COMMUNITY_SECRET_KEY: key.nsec, NOSTR_RELAYS: undefined });
    await hosted.operator.restart();

    const everyone = [...earlier];
    for (let count = 0; count < 6; count++) everyone.push((await hosted.add()).pubkey);
    const client = await connect(hosted, old);
    const lists = () => client.read({ kinds: [30000] });
    await expect.poll(async () => keysOn(await lists()), { timeout: 20_000 }).toEqual(everyone.toSorted());
    expect((await lists()).map((list) => tagValue(list, 'd')).sort()).toEqual(['Meet', 'Meet-2']);
    expect(await hosted.outcome(old, addressOf(room))).toBe('200');

    // A deleted definition is made again, from the lists that there are.
    const [definition] = await client.read({ kinds: [10222] });
    expect(await client.publish(deletionEvent(key, definition, { by: ['e'] }))).toBe('ok');
    expect(await hosted.memberKeys()).toEqual(everyone.toSorted());
  });

  test('10,000 members are split under 64 KiB, with nobody ever missing, here or at another operator', async () => {
    const [key, last] = newKeys(2);
    const everyone = [...Array.from({ length: 9999 }, randomPubkey), last.pubkey];
    const gaps = [];
    const published = [];
    const { relay, lists, definition } = await outsideRelay({
      afterEvent(event) {
        published.push(event);
        const named = lists().filter((list) => definition().tags.some(([, value]) => value === addressOf(list)));
        if (new Set(keysOn(named)).size < everyone.length) gaps.push(event);
      },
    });
    const hosted = await site.own({ NOSTR_RELAYS: relay.url, REAPER_INTERVAL: '2' }, key);
    const otherUrl = 'https://other.test';
    const room = roomEvent(last, { community: key });
    const createdAt = now() - 1000;
    const theirs = definitionEvent(key, { operatorUrl: hosted.url, globalTags: [['livekit', otherUrl]], createdAt });
    relay.add(theirs, listEvent(key, everyone, { createdAt }), room);
    const otherEnv = {
      NOSTR_RELAYS: relay.url,
      AUTHORIZED_COMMUNITIES: key.npub,
      OPERATOR_URL: otherUrl,
      ROOM_PREFIX: 'other-',
    };
    const other = await startOperator({ ...site.livekit.env, ...otherEnv, RATE_LIMIT_KEY: '0' });
    onTestFinished(() => other.kill());
    const sessionAt = async (operator) => {
      const { body } = await until('a token', () =>
        operator.token(last, { room: addressOf(room) }).then((answer) => answer.status === 200 && answer),
      );
      const session = await openSignal(body);
      site.hangUps.push(() => session.close());
      return session;
    };
    const sessions = [await sessionAt(other), await sessionAt((await hosted.start()).operator)];

    await until('the long list to be cut', () => lists().every((list) => bytesOf(list) < 65_536), 40_000);
    expect(keysOn(lists())).toEqual(everyone.toSorted());
    expect(gaps).toEqual([]);
    expect(await hosted.memberKeys()).toHaveLength(10_000);

    const before = published.length;
    const newcomer = await hosted.add();
    await until(
      'the other operator to admit the newcomer',
      async () => (await other.token(newcomer, { room: addressOf(room) })).status === 200,
    );
    await hosted.as().removeMember(everyone[5000]);
    await until('the removal to be published', () => !keysOn(lists()).includes(everyone[5000]));
    expect(published.slice(before).map(({ kind }) => kind)).toEqual([30000, 30000]);
    expect(sessions.map(({ connected }) => connected)).toEqual([true, true]);
  }, 120_000);
});
