import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { seenBy, showVideo } from '../hosts/support/media.ts';
import { startCaddy } from '../support/caddy.ts';
import { authEvent, authHeader, claimsOf, request, signedRequest } from '../support/http.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { ROOT } from '../support/paths.ts';
import { freePort } from '../support/ports.ts';
import { signalStatus } from '../support/signal.ts';
import { startGroupRelay } from './support/relays.ts';
import { GROUP_ROUTES, ticketIn, toHttp } from './support/requests.ts';
import { bob, carol, stranger, useSite } from './support/site.ts';

const asItIs = (id) => id;
const dropsPath = (relayUrl) => new URL(toHttp(relayUrl)).origin;

/** How each client makes the token's URL of the relay's URL and the group's id. */
const CLIENTS = {
  edufeed: { base: dropsPath, spell: encodeURIComponent },
  Flotilla: { base: toHttp, spell: asItIs },
  Armada: { base: toHttp, spell: (id) => id.replace(/[/?#\s]/g, encodeURIComponent) },
  Nostrord: { base: toHttp, spell: asItIs },
  Chachi: { base: toHttp, spell: asItIs },
};

describeWith(['livekit', 'caddy'], 'NIP-29 clients, through deploy/nip29.caddy in front of a relay with a path', () => {
  let port, front;
  const site = useSite(async () => {
    port = await freePort();
    return startGroupRelay('pyramid', { publicUrl: `ws://127.0.0.1:${port}/groups` });
  });
  const create = (id?: string) => site.relay.createGroup({ id, members: [bob, carol] });
  const urlOf = ({ id }, { base, spell } = CLIENTS.edufeed) =>
    `${base(site.relay.publicUrl)}${GROUP_ROUTES}/${spell(id)}`;

  beforeAll(async () => {
    const caddyfile = `http://127.0.0.1:${port} {
      import ${join(ROOT, 'deploy/nip29.caddy')}
      reverse_proxy 127.0.0.1:${site.relay.port}
    }`;
    front = await startCaddy({ caddyfile, port, env: { OPERATOR_UPSTREAMS: `127.0.0.1:${site.stack.operator.port}` } });
    await site.token(bob, create());
  });
  afterAll(() => front?.kill());

  test.each(Object.keys(CLIENTS))("%s's probe gets 204, and its request a token that joins", async (name) => {
    const client = CLIENTS[name];
    const headers = { origin: 'https://app.example' };
    const probe = await request(client.base(site.relay.publicUrl) + GROUP_ROUTES, { headers });
    expect([probe.status, probe.headers.get('access-control-allow-origin')]).toEqual([204, '*']);

    const group = create(`${name}: Zoë's a+b@c`);
    const answer = await signedRequest(bob, 'GET', urlOf(group, client), undefined, { headers });
    expect([answer.status, answer.headers.get('access-control-allow-origin')]).toEqual([200, '*']);
    expect(answer.headers.get('cache-control')).toBe('no-store');
    expect(answer.body).toMatchObject({ url: answer.body.server_url, token: answer.body.participant_token });

    const person = await site.joinWith(ticketIn(answer));
    expect(person.identity).toMatch(new RegExp(`^${bob.pubkey}.+`));
    expect(await site.stack.livekit.identities(group.address)).toEqual([person.identity]);
  });

  test('members hear each other and can chat, with tokens that last six hours', async () => {
    const group = create();
    const [one, other] = await Promise.all([site.join(bob, group), site.join(carol, group)]);
    await one.speak();
    await other.hear(one.identity);
    await one.room.localParticipant.publishData(Buffer.from('hello'), { reliable: true });
    await expect.poll(() => other.messages).toMatchObject([{ text: 'hello', from: one.identity }]);
    const { exp } = claimsOf((await site.token(bob, group)).token);
    expect(Math.abs(exp - now() - 6 * 3600)).toBeLessThan(30);
  });

  test('a browser may send the Authorization header', async () => {
    const headers = {
      origin: 'https://app.example',
      'access-control-request-method': 'POST',
      'access-control-request-headers': 'authorization,content-type',
    };
    const answer = await request(`${urlOf({ id: 'any' })}/moderate`, { method: 'OPTIONS', headers });
    expect([answer.status, answer.headers.get('access-control-allow-origin')]).toEqual([204, '*']);
    expect(answer.headers.get('access-control-allow-headers')).toContain('authorization');
  });

  test.each(['a/b?c#d', '100%', 'webhook'])('a group may be called %s', async (id) => {
    const group = create(id);
    expect((await signedRequest(bob, 'GET', urlOf(group))).status).toBe(200);
    expect(await site.stack.livekit.findRoom(group.address)).toBeDefined();
  });

  test('a header must be signed for this group on this relay, and works once', async () => {
    const [group, other] = [create(), create()];
    const url = urlOf(group);
    const path = `${GROUP_ROUTES}/${group.id}`;
    for (const u of [urlOf(other), site.stack.operator.url + path, `https://groups.example${path}`]) {
      expect(await signedRequest(bob, 'GET', url, undefined, { u })).toMatchObject({
        status: 401,
        text: expect.stringContaining(url),
      });
    }
    const headers = { authorization: authHeader(authEvent(bob, 'GET', url)) };
    expect([(await request(url, { headers })).status, (await request(url, { headers })).status]).toEqual([200, 401]);
  });

  test('refusals are plain text that a browser may read', async () => {
    const url = urlOf(create());
    const answers = [
      await request(url),
      await signedRequest(stranger, 'GET', url),
      await signedRequest(bob, 'GET', urlOf({ id: 'unknown' })),
    ];
    expect(answers.map(({ status }) => status)).toEqual([401, 403, 404]);
    for (const { headers, text } of answers) {
      expect(headers.get('content-type')).toContain('text/plain');
      expect(headers.get('access-control-allow-origin')).toBe('*');
      // edufeed would take it for "calls are off".
      expect(text).not.toContain('not enabled');
    }
  });

  describe("edufeed's moderation", () => {
    const moderate = async (by, group, action, identity) =>
      (await signedRequest(by, 'POST', `${urlOf(group)}/moderate`, { action, identity })).status;

    test('mute, stop-video and stop-screen reach the person', async () => {
      const group = create();
      const person = await site.join(bob, group);
      await person.speak();
      for (const source of ['CAMERA', 'SCREENSHARE'] as const) await showVideo(person, source);
      await expect.poll(async () => (await site.stack.livekit.participants(group.address))[0].tracks).toHaveLength(3);
      const steps = { mute: ['camera', 'screenshare'], 'stop-video': ['screenshare'], 'stop-screen': [] };
      for (const [action, left] of Object.entries(steps)) {
        expect(await moderate(group.admin, group, action, person.identity)).toBe(200);
        await expect.poll(() => seenBy(person)?.sending).toEqual(left);
      }
    });

    test('a co-host may remove a member, whose six-hour token is then void', async () => {
      const group = create();
      const token = await site.token(carol, group);
      const [cohost, member] = await Promise.all([site.join(bob, group), site.joinWith(token)]);
      expect(await moderate(bob, group, 'remove', member.identity)).toBe(403);
      await moderate(group.admin, group, 'make-cohost', cohost.identity);
      await expect.poll(() => seenBy(member, cohost.identity)?.metadata).toEqual({ role: 'moderator', cohost: true });

      expect(await moderate(bob, group, 'remove', group.admin.pubkey)).toBe(403);
      expect(await moderate(bob, group, 'remove', member.identity)).toBe(200);
      expect(await member.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
      expect(await signalStatus(token)).toBe(403);
      expect(await site.ask(carol, group)).toMatchObject({ status: 403, text: expect.stringContaining('45 seconds') });

      await moderate(group.admin, group, 'revoke-cohost', cohost.identity);
      await expect.poll(() => seenBy(cohost)?.metadata).toEqual({ role: 'speaker' });
    });

    test('an admin may also ban, and end the call until the group is edited', async () => {
      const group = create();
      const session = await site.signal(carol, group);
      await moderate(group.admin, group, 'ban', bob.pubkey);
      expect((await site.ask(bob, group)).text).toContain('banned');
      await moderate(group.admin, group, 'end', undefined);
      expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
      expect(await site.seat(carol, group)).toBe(403);
      group.edit({});
      await site.token(carol, group);
    });

    test('an admin cannot lock themselves out, and one banned by another is let back in by a third', async () => {
      const group = create();
      for (const action of ['ban', 'demote']) {
        expect(await moderate(group.admin, group, action, group.admin.pubkey)).toBe(403);
      }
      for (const key of [bob, carol]) group.put(key, ['moderator']);
      await expect.poll(() => site.seat(carol, group)).toBe('host');
      await moderate(bob, group, 'ban', group.admin.pubkey);
      expect(await moderate(group.admin, group, 'unban', group.admin.pubkey)).toBe(403);
      await moderate(carol, group, 'unban', group.admin.pubkey);
      expect(await site.seat(group.admin, group)).toBe('host');
    });

    test('the signature must cover the body', async () => {
      const group = create();
      const body = { action: 'ban', identity: bob.pubkey };
      const answer = await signedRequest(group.admin, 'POST', `${urlOf(group)}/moderate`, body, { payload: null });
      expect([answer.status, await site.seat(bob, group)]).toEqual([401, 'speaker']);
    });
  });
});
