import { AccessToken } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { doctor } from '../cli/support.ts';
import { rawRequest } from '../deploy/support/raw-request.ts';
import { startCaddy } from '../support/caddy.ts';
import { claimsOf, request } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { openSignal, signalStatus } from '../support/signal.ts';
import { useStack } from '../support/use-stack.ts';

describeWith(['livekit', 'rust-relay', 'caddy'], 'the gate, through Caddy', () => {
  const stack = useStack({
    startRelay: startRustRelay,
    gate: true,
    webhook: false,
    allowList: 10,
    env: { REAPER_INTERVAL: '3600' },
  });

  /** What the socket and the validate path answer to a token, in the query and as a Bearer header. */
  async function statuses(token) {
    const ticket = { url: stack.gate.wsUrl, token };
    const validated = await request(`${stack.gate.url}/rtc/validate?access_token=${token}`);
    return [await signalStatus(ticket), await signalStatus(ticket, { bearer: true }), validated.status];
  }
  const LET_IN = [101, 101, 200];
  const refusedWith = (status) => [status, status, status];

  const roomName = async (room = stack.room) => (await stack.livekit.findRoom(room.address)).name;

  test('members talk through it', async () => {
    expect((await stack.admit(stack.bob)).url).toBe(stack.gate.wsUrl);
    const [alice, bob] = [await stack.join(stack.alice), await stack.join(stack.bob)];
    await alice.speak();
    expect(await bob.hear(alice.identity)).toBe(true);
  });

  test('a removed member cannot open the socket, with the first token or with renewed ones', async () => {
    const { community, room } = await stack.addCommunity();
    const ticket = await stack.admit(stack.bob, room);
    const tokens = [ticket.token];
    for (const options of [{}, { query: { publish: 'x' } }]) {
      const session = await openSignal(ticket, options);
      tokens.push(await session.renewedToken());
      session.close();
    }
    expect(new Set(tokens).size).toBe(3);
    for (const token of tokens) expect(await statuses(token)).toEqual(LET_IN);

    const bob = await stack.join(stack.bob, room);
    await community.setMembers([stack.alice]);
    expect(await bob.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');

    for (const token of tokens) {
      expect(await statuses(token)).toEqual(refusedWith(403));
      // LiveKit by itself would take it.
      expect((await request(`${stack.livekit.httpUrl}/rtc/validate?access_token=${token}`)).status).toBe(200);
    }
  });

  test("a demoted speaker's old token is refused, and the one LiveKit renewed since is not", async () => {
    const { room } = await stack.addCommunity();
    const ticket = await stack.admit(stack.bob, room);
    const session = await openSignal(ticket);
    await room.update({ tags: [['mode', 'stage']] });
    await expect.poll(async () => claimsOf(await session.renewedToken()).video.canPublish).toBe(false);

    expect(await statuses(ticket.token)).toEqual(refusedWith(403));
    expect(await statuses(await session.renewedToken())).toEqual(LET_IN);
  });

  test('a token with a camera is refused once the room is audio-only', async () => {
    const { room } = await stack.addCommunity();
    const { token } = await stack.admit(stack.bob, room);
    await room.update({ type: 'audio' });
    await expect.poll(() => statuses(token)).toEqual(refusedWith(403));
    const session = await stack.signal(stack.bob, room);
    expect(await statuses(await session.renewedToken())).toEqual(LET_IN);
  });

  test("a promoted listener's old token still works", async () => {
    const { room } = await stack.addCommunity(undefined, { tags: [['mode', 'stage']] });
    const { token } = await stack.admit(stack.bob, room);
    await room.update({ people: [[stack.bob, 'speaker']] });
    await expect.poll(async () => (await stack.admit(stack.bob, room)).role).toBe('speaker');
    expect(await statuses(token)).toEqual(LET_IN);
  });

  test.each(['roomAdmin', 'roomCreate', 'roomList', 'roomRecord', 'canUpdateOwnMetadata', 'hidden'])(
    "a member's token with %s is refused",
    async (grant) => {
      const token = await stack.livekit.mintToken(stack.bob.pubkey, { room: await roomName(), [grant]: true });
      expect(await statuses(token)).toEqual(refusedWith(403));
    },
  );

  test('a token for a closed room is refused, and does not bring the room back', async () => {
    const { room } = await stack.addCommunity();
    const { token } = await stack.admit(stack.bob, room);
    await room.update({ status: 'closed' });
    await stack.livekit.waitForNoRoom(room.address);
    expect(await statuses(token)).toEqual(refusedWith(403));
    expect(await stack.livekit.findRoom(room.address)).toBeUndefined();
  });

  test('a room that LiveKit has lost is made again before the socket opens', async () => {
    const ticket = await stack.admit(stack.bob);
    for (let round = 0; round < 2; round++) {
      await stack.livekit.api.deleteRoom(await roomName());
      expect(await signalStatus(ticket)).toBe(101);
    }
  });

  test("a valid token for somebody else's room passes", async () => {
    const metadata = JSON.stringify({ room: stack.room.address, operator: 'https://other.example.com' });
    for (const room of [{ name: 'team-call' }, { name: 'usher-of-another', metadata }]) {
      await stack.livekit.api.createRoom(room);
      const token = await stack.livekit.mintToken('someone', { room: room.name, roomAdmin: true });
      expect(await statuses(token), room.name).toEqual(LET_IN);
    }
  });

  test('behind a proxy that passes bodies on, a form is refused, and doctor asks for a newer file', async () => {
    const [{ token }, room] = [await stack.admit(stack.bob), await roomName()];
    const elsewhere = await stack.livekit.mintToken(stack.stranger.pubkey, { room: 'team-call' });
    const refused = await stack.livekit.mintToken(stack.stranger.pubkey, { room });
    const form = `--x\r\nContent-Disposition: form-data; name="access_token"\r\n\r\n${refused}\r\n--x--\r\n`;
    const headers = { 'content-type': 'Multipart/Form-Data; boundary=x', 'content-length': form.length };
    const send = async ({ port }, query) => {
      return (await rawRequest({ port, path: `/rtc/validate?access_token=${query}`, headers }, form)).status;
    };
    // LiveKit by itself takes the token in the form.
    expect(await send(stack.livekit, `${elsewhere};`)).toBe(200);
    expect([await send(stack.gate, `${elsewhere};`), await send(stack.gate, token)]).toEqual([400, 400]);

    const { warned, text } = await doctor(stack.operator.env);
    expect(warned).toContain('gate_request');
    expect(text('gate_request')).toMatch(/passes on a signalling request's body.*Use the Caddyfile/);
  });

  test('doctor fails behind a proxy that hides a form from the gate', async () => {
    const port = await freePort();
    const caddyfile = `
      http://127.0.0.1:${port} {
        forward_auth 127.0.0.1:${stack.operator.port} {
          uri /gate
          header_up -Content-Type
        }
        reverse_proxy 127.0.0.1:${stack.livekit.port}
      }`;
    const proxy = await startCaddy({ caddyfile, port });
    const { failed } = await doctor({ ...stack.operator.env, LIVEKIT_CLIENT_URL: proxy.wsUrl });
    await proxy.kill();
    expect(failed).toContain('gate_request');
  });

  // Asked directly, since a 401 through Caddy could be LiveKit's own.
  async function askGate(query, bearer) {
    const headers = { 'x-forwarded-uri': `/rtc?${query}`, ...(bearer && { authorization: `Bearer ${bearer}` }) };
    return (await stack.operator.request('/gate', { headers })).status;
  }

  test('a missing, forged, unsigned or expired token gets 401', async () => {
    const grant = { roomJoin: true, room: await roomName() };
    const forged = new AccessToken(stack.livekit.apiKey, 'x'.repeat(40), { identity: stack.bob.pubkey });
    forged.addGrant(grant);
    const [, claims] = (await stack.admit(stack.bob)).token.split('.');
    const unsigned = `${Buffer.from('{"alg":"none"}').toString('base64url')}.${claims}.`;
    const expired = await stack.livekit.mintToken(stack.bob.pubkey, grant, '-2m');

    expect((await stack.operator.request('/gate')).status).toBe(401);
    for (const token of ['', 'nonsense', await forged.toJwt(), unsigned, expired]) {
      expect([await askGate(`access_token=${token}`), await askGate('', token)]).toEqual([401, 401]);
    }
  });

  test('two different tokens get 401, and one token twice does not', async () => {
    const [{ token: first }, { token: second }] = [await stack.admit(stack.alice), await stack.admit(stack.bob)];
    expect(await askGate(`access_token=${first}&access_token=${second}`)).toBe(401);
    expect(await askGate(`access_token=${first}&access%5Ftoken=${second}`)).toBe(401);
    expect(await askGate(`access_token=${first}`, second)).toBe(401);
    expect(await askGate(`access_token=${first}`, first)).toBe(200);
  });
});
