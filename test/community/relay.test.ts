import { request as httpRequest } from 'node:http';
import { fileURLToPath } from 'node:url';
import { Relay, useWebSocketImplementation } from 'nostr-tools/relay';
import { expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { Limits } from '../../src/community/relay/limits.ts';
import { componentPath } from '../support/components/find.mjs';
import { addressOf, definitionEvent, deletionEvent, listEvent, roomEvent, signVersion } from '../support/events.ts';
import { claimsOf } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { run } from '../support/process.ts';
import { openSignal } from '../support/signal.ts';
import { until } from '../support/wait.ts';
import { connect, keysOn } from './relay-client.ts';
import { useHosted } from './support.ts';

const other = newKey();

describeWith(['livekit'], 'the built-in relay', () => {
  const { site, hosted } = useHosted({ AUTHORIZED_COMMUNITIES: other.npub });
  const roomBy = (author, options = {}) => roomEvent(author, { community: hosted.key, ...options });
  const profileOf = (key, name = 'Ada') => ({ ...key.sign({ kind: 0, content: JSON.stringify({ name }) }) });

  test('answers NIP-11, and serves requests that offer some other upgrade', async () => {
    const { headers, body } = await hosted.operator.request('/relay', {
      headers: { accept: 'application/nostr+json' },
    });
    expect(headers.get('content-type')).toContain('application/nostr+json');
    expect(headers.get('access-control-allow-origin')).toBe('*');
    expect(body).toMatchObject({ supported_nips: expect.arrayContaining([11, 42]), limitation: { max_limit: 500 } });

    const { code } = await hosted.as().memberInvite();
    const options = { method: 'POST', headers: { connection: 'Upgrade', upgrade: 'h2c' }, agent: false };
    const status = await new Promise((resolve, reject) => {
      httpRequest(`${hosted.url}/member-invites/check`, options, (answer) => resolve(answer.resume().statusCode))
        .on('error', reject)
        .end(JSON.stringify({ code }));
    });
    expect(status).toBe(200);
  });

  test('shows anyone the definition, and the rest only to members who have proved their key', async () => {
    const member = await hosted.add();
    const client = await connect(hosted);
    const [definition] = await client.read({ kinds: [10222], authors: [hosted.key.pubkey] });
    expect(definition.tags.slice(1)).toEqual([
      ['livekit', hosted.url],
      ['r', hosted.relayUrl],
      ['content', 'Meet'],
      ['k', '30312'],
      ['k', '30313'],
      ['a', `30000:${hosted.key.pubkey}:Meet`, hosted.relayUrl],
    ]);
    for (const filter of [{}, { kinds: [30000] }, { kinds: [10222, 0] }, { kinds: [24133] }]) {
      await expect(client.read(filter)).rejects.toThrow(/^auth-required: /);
    }
    expect(await client.authenticate(member, { relay: 'wss://elsewhere.test' })).toMatch(
      /^refused invalid: its relay tag/,
    );
    expect(await client.authenticate(member, { challenge: 'another' })).toMatch(/^refused invalid: /);
    expect(await client.authenticate(newKey())).toBe('ok');
    await expect(client.read({ kinds: [30000] })).rejects.toThrow(/^restricted: /);
    await client.authenticate(member);
    expect(keysOn(await client.read({ kinds: [30000] }))).toContain(member.pubkey);
  });

  test('a room published there can be joined at once; an admin is its host; its author is removed with it', async () => {
    const [author, admin] = [await hosted.add({ name: 'Ada' }), await hosted.add({ admin: true })];
    const event = roomBy(author, { status: 'private', title: 'Plans' });
    const room = addressOf(event);
    const client = await connect(hosted, author);
    expect(await client.publish(event)).toBe('ok');
    const { communities } = await hosted.as(author).rooms();
    expect(communities).toMatchObject([{ pubkey: hosted.key.pubkey, relays: [hosted.relayUrl] }]);
    expect((await hosted.as(admin).token({ room })).role).toBe('host');
    await expect(hosted.as(author).moderate({ room, action: 'ban', target: admin.pubkey })).rejects.toThrow(/admins/);
    const guestLink = await hosted.as().invite({ room });
    expect((await hosted.as(newKey()).token({ room, invite: guestLink.code })).role).toBe('speaker');

    const answer = await hosted.as(author).token({ room });
    expect(claimsOf(answer.token).name).toBe('Ada');
    const session = await openSignal(answer);
    const [rooms, definitions] = [
      await client.subscribe({ kinds: [30312] }),
      await client.subscribe({ kinds: [10222] }),
    ];
    const entry = (await hosted.as(admin).members()).members.find(({ pubkey }) => pubkey === author.pubkey);
    expect(entry.rooms).toEqual([{ room, title: 'Plans' }]);

    await hosted.as(admin).removeMember(author.pubkey);
    expect(await hosted.outcome(author, room)).toMatch(/^40[34] /);
    await client.flush();
    expect([rooms.closed, definitions.closed]).toEqual(['restricted: you are no longer a member', undefined]);
    await session.waitForDisconnect();
    expect(await client.publish(roomBy(author))).toMatch(/^refused restricted: /);
    const reader = await connect(hosted, admin);
    expect(keysOn(await reader.read({ kinds: [30000] }))).not.toContain(author.pubkey);
    expect(await reader.read({ ids: [event.id] })).toEqual([]);
  });

  test('takes only what calls need, and says why', async () => {
    const [member, stranger] = [await hosted.add(), newKey()];
    const client = await connect(hosted);
    const outdated = roomBy(member, { d: 'twice' });
    const latest = roomBy(member, { d: 'twice' });
    const cases = [
      [latest, /^ok/],
      [latest, /^duplicate: /],
      [outdated, /^refused invalid: a newer/],
      [member.sign({ kind: 1 }), /^refused blocked: /],
      [profileOf(stranger), /^refused restricted: /],
      [roomBy(member, { community: stranger }), /^refused restricted: /],
      [listEvent(member, [stranger]), /^refused restricted: /],
      [definitionEvent(stranger, { operatorUrl: hosted.url }), /^refused restricted: /],
      [{ ...roomBy(member), content: 'changed' }, /^refused invalid: its id/],
      [roomBy(member, { createdAt: now() + 3600 }), /^refused invalid: it is dated/],
      [roomBy(member, { expiration: now() - 1 }), /^refused invalid: it has expired/],
      [roomBy(member, { tags: [['-']] }), /^refused auth-required: /],
      [profileOf(member, 'x'.repeat(Limits.profileBytes)), /^refused invalid: an event of this kind/],
    ];
    for (const [event, verdict] of cases) expect(await client.publish(event)).toMatch(verdict);
  });

  test('keeps profiles, rooms and deletions over a restart, and never judges its own events gone', {
    tags: 'long',
  }, async () => {
    const own = await (await site.own({ REAPER_INTERVAL: '1' })).start();
    const member = await own.add();
    const [kept, deleted] = [1, 2].map(() => roomEvent(member, { community: own.key }));
    const [profile, deletion] = [profileOf(member), deletionEvent(member, deleted)];
    const client = await connect(own, member);
    const live = await client.subscribe({ authors: [member.pubkey] });
    for (const event of [profile, kept, deleted, deletion]) expect(await client.publish(event)).toBe('ok');
    expect(live.events).toEqual([profile, kept, deleted, deletion]);

    await own.operator.kill();
    await own.start();
    const again = await connect(own, member);
    expect(new Set(await again.read({ authors: [member.pubkey] }))).toEqual(new Set([profile, kept, deletion]));
    expect(await again.publish(deleted)).toMatch(/^refused invalid: a newer version, or its deletion/);
    expect(await own.outcome(member, addressOf(kept))).toBe('200');
    expect(await own.outcome(member, `30312:${member.pubkey}:never`)).toBe('404 room_not_found');
    expect(await again.publish(deletionEvent(member, profile, { by: ['e'] }))).toBe('ok');
    expect(await again.read({ kinds: [0] })).toEqual([]);
    // An open connection does not hold up a clean stop.
    await own.operator.stop();
    expect(own.operator.logs.at(-1).msg).toBe('stopped');
  });

  test('presence raises a hand, and is shown only to those who could join the room', async () => {
    const [host, outsider] = [await hosted.add(), await hosted.add()];
    const event = roomBy(host, { status: 'private' });
    const room = addressOf(event);
    const [client, nosy] = [await connect(hosted, host), await connect(hosted, outsider)];
    await client.publish(event);
    const session = await openSignal(await hosted.as(host).token({ room }));
    site.hangUps.push(() => session.close());
    const presenceOf = (key) =>
      signVersion(key, 10312, [
        ['a', room],
        ['hand', '1'],
      ]);
    const presence = presenceOf(host);
    expect(await client.publish(presence)).toBe('ok');
    expect(await nosy.publish(presenceOf(outsider))).toMatch(/^refused restricted: /);
    expect(await client.read({ '#a': [room] })).toEqual([presence]);
    expect(await nosy.read({ '#a': [room] })).toEqual([]);
    await until('the hand', async () => (await hosted.as(host).room(room)).participants[0].hand);
  });

  test("passes a signer's messages to whoever names their recipient, keeps none, and limits them", async () => {
    const [app, signer] = [newKey(), newKey()];
    const [listener, sender, member] = [
      await connect(hosted),
      await connect(hosted),
      await connect(hosted, await hosted.add()),
    ];
    const filter = { kinds: [24133], '#p': [signer.pubkey] };
    const [heard, everything] = [await listener.subscribe(filter), await member.subscribe({ limit: 0 })];
    const message = (content) => app.sign({ kind: 24133, tags: [['p', signer.pubkey]], content });
    expect(await sender.publish(message('x'.repeat(Limits.signerBytes)))).toMatch(/^refused invalid: /);
    const messages = Array.from({ length: Limits.signerPerKey + 1 }, (_, count) => message(`n${count}`));
    const verdicts = await Promise.all(messages.map((one) => sender.publish(one)));
    expect(verdicts.at(-1)).toMatch(/^refused rate-limited: /);
    await Promise.all([listener.flush(), member.flush()]);
    expect(heard.events).toEqual(messages.slice(0, -1));
    expect(everything.events).toEqual([]);
    expect(await listener.read(filter)).toEqual([]);
  });

  test('holds to its limits on subscriptions, frames, messages and connections', { tags: 'long' }, async () => {
    const own = await (await site.own({ RATE_LIMIT_IP: undefined, TRUST_PROXY: 'loopback' })).start();
    const client = await connect(own);
    const filter = { kinds: [10222] };
    const open = await Promise.all(Array.from({ length: Limits.subscriptions + 1 }, () => client.subscribe(filter)));
    expect(open.map(({ closed }) => closed).filter(Boolean)).toEqual(['blocked: too many subscriptions, 20 at most']);
    for (let count = 0; count < Limits.messagesPerMinute; count++) client.send('CLOSE', 's1');
    expect((await client.subscribe(filter)).closed).toMatch(/^rate-limited: /);
    const closed = new Promise((resolve) => client.socket.on('close', resolve));
    client.socket.send('x'.repeat(Limits.frameBytes + 1));
    expect(await closed).toBe(1009);

    const from = (address) => connect(own, undefined, { 'x-forwarded-for': address });
    const [elsewhere, oldest] = [await from('203.0.113.2'), await from('203.0.113.1')];
    await Promise.all(Array.from({ length: Limits.connectionsPerAddress }, () => from('203.0.113.1')));
    await until('the oldest to give way', () => oldest.socket.readyState === WebSocket.CLOSED);
    expect(oldest.frames.at(-1)).toEqual(['NOTICE', expect.stringMatching(/^rate-limited: /)]);
    expect(await elsewhere.read(filter)).toHaveLength(1);
    expect(await own.operator.metric('usher_own_relay_drops_total', 'place')).toBe(1);
    await elsewhere.subscribe(filter);
    expect(await own.operator.metric('usher_own_relay_held_bytes', 'strangers')).toBeGreaterThan(1000);
  });

  test("another served community cannot read this one's list by naming it", async () => {
    const own = await (await site.own({ AUTHORIZED_COMMUNITIES: other.npub })).start();
    const ada = await own.add();
    const [list] = await (await connect(own, ada)).read({ kinds: [30000] });
    expect(keysOn([list])).toEqual([ada.pubkey]);
    const neighbour = await connect(own, other);
    const definition = definitionEvent(other, { operatorUrl: own.url, lists: [addressOf(list)] });
    expect(await neighbour.publish(definition)).toBe('ok');
    expect(await neighbour.read({ kinds: [30000] })).toEqual([]);
  });

  test('another served community lives on it, by the commands, and neither reads the other', {
    tags: 'long',
  }, async () => {
    const [theirs, ours] = [newKey(), await hosted.add()];
    const command = async (key, ...args) => {
      const env = {
        NOSTR_SECRET_KEY: key.nsec,
        NOSTR_RELAYS: hosted.relayUrl,
        OPERATOR_URL: hosted.url,
        AUTHORIZED_COMMUNITIES: other.npub,
      };
      const exit = await usher(args, { env });
      expect(exit, exit.stderr).toMatchObject({ code: 0 });
      return exit.stdout;
    };
    await command(other, 'community', 'create', '--name', 'Chess');
    await command(other, 'member', 'add', theirs.npub);
    await command(theirs, 'room', 'create', 'Openings');
    const { rooms } = await hosted.as(theirs).rooms();
    expect(rooms).toMatchObject([{ title: 'Openings', community: other.pubkey }]);
    expect(await hosted.outcome(theirs, rooms[0].room)).toBe('200');

    const authorsSeenBy = async (key) => {
      const events = await (await connect(hosted, key)).read({ kinds: [0, 30000, 30312] });
      return new Set(events.map(({ pubkey }) => pubkey));
    };
    expect(await authorsSeenBy(theirs)).toEqual(new Set([other.pubkey, theirs.pubkey]));
    expect([...(await authorsSeenBy(ours))].filter((key) => key === other.pubkey || key === theirs.pubkey)).toEqual([]);

    const subscription = await (await connect(hosted, theirs)).subscribe({ kinds: [30312] });
    await command(other, 'member', 'remove', theirs.npub);
    await until('the subscription to close', () => subscription.closed);
  });

  test("nostr-tools' client reads and writes", async () => {
    useWebSocketImplementation(WebSocket);
    const member = await hosted.add();
    const relay = await Relay.connect(hosted.relayUrl);
    onTestFinished(() => relay.close());
    relay.publishTimeout = 20_000;
    const event = roomBy(member);
    await relay.publish(event);
    await relay.auth(async (template) => member.sign(template));
    const received = await new Promise((onevent) => relay.subscribe([{ authors: [member.pubkey] }], { onevent }));
    expect(received).toMatchObject(event);
  });

  describeWith(['rust-relay'], "rust-nostr's client", () => {
    test('reads and writes, and is told at once that it cannot sync', async () => {
      const member = await hosted.add();
      const script = fileURLToPath(new URL('rust-client.py', import.meta.url));
      const exit = await run({ command: componentPath('rust-relay'), args: [script, hosted.relayUrl, member.nsec] });
      expect(exit, exit.stderr).toMatchObject({ code: 0 });
      expect(exit.stderr).toContain('does not serve negentropy');
      const events = exit.stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      expect(events).toContainEqual(expect.objectContaining({ pubkey: member.pubkey, content: '{"name":"Rusty"}' }));
      expect(keysOn(events.filter(({ kind }) => kind === 30000))).toContain(member.pubkey);
    });
  });
});
