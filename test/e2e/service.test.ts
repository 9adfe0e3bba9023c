import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { outcome, request } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { spawnUsher, usher } from '../support/operator.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { tempDir } from '../support/temp.ts';
import { ownStack, useStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';

describeWith(['livekit', 'rust-relay'], 'the service', () => {
  const stack = useStack({ startRelay: startRustRelay });

  test('describes its routes in /openapi.json', async () => {
    const { body } = await stack.operator.request('/openapi.json');
    expect(body.openapi).toMatch(/^3\./);
    expect(Object.keys(body.paths)).toEqual(expect.arrayContaining(['/token', '/health', '/ready', '/live']));
    const { requestBody, responses } = body.paths['/token'].post;
    expect(JSON.stringify(requestBody)).toContain('community');
    expect(JSON.stringify(responses[200])).toContain('expires_at');
  });

  test("lets any page's script ask for a token", async () => {
    const { status, headers } = await stack.operator.request('/token', {
      method: 'OPTIONS',
      headers: {
        origin: 'https://app.example.com',
        'access-control-request-method': 'POST',
        'access-control-request-headers': 'authorization,content-type',
      },
    });
    expect([status, headers.get('access-control-allow-origin')]).toEqual([204, '*']);
    expect(headers.get('access-control-allow-headers')).toMatch(/authorization/i);
    expect(headers.get('access-control-allow-methods')).toContain('POST');
  });

  test.each([
    ['200', () => stack.ask(stack.bob)],
    ['400 bad_request', () => stack.operator.token(stack.bob, '{')],
    ['400 bad_request', () => stack.operator.request('/rooms/%zz')],
    ['401 auth_missing', () => stack.operator.request('/token', { method: 'POST' })],
    ['403 not_a_member', () => stack.ask(stack.stranger)],
    ['404 not_found', () => stack.operator.request('/nowhere')],
    ['413 too_large', () => stack.ask(stack.bob, stack.room, { name: 'x'.repeat(20_000) })],
  ])('lets it read the answer %s', async (expected, send) => {
    const answer = await send();
    expect([outcome(answer), answer.headers.get('access-control-allow-origin')]).toEqual([expected, '*']);
    if (answer.status !== 200) expect(answer.body).toEqual({ error: expect.any(String), message: expect.any(String) });
  });

  test('logs JSON lines and nothing else', () => {
    expect(stack.operator.logs).toHaveLength(stack.operator.output.trim().split('\n').length);
  });

  test('serves with no command, from a .env file', async () => {
    const cwd = tempDir();
    const settings = { ...stack.livekit.env, NOSTR_RELAYS: stack.relay.url, ROOM_PREFIX: 'second-' };
    writeFileSync(
      join(cwd, '.env'),
      Object.entries(settings)
        .map(([name, value]) => `${name}=${value}\n`)
        .join(''),
    );
    const server = spawnUsher([], { cwd, env: { LISTEN_ADDR: '127.0.0.1:0' } });
    const [, port] = await until('it to listen', () => /"port":(\d+)/.exec(server.stdout));
    expect((await request(`http://127.0.0.1:${port}/live`)).status).toBe(200);
    await server.stop();
  });

  test('does not start with bad settings, and names each one', async () => {
    const { code, output } = await usher(['serve'], { env: { LISTEN_ADDR: '127.0.0.1:0', TOKEN_TTL: 'soon' } });
    expect(code).toBe(1);
    for (const name of ['LIVEKIT_API_KEY', 'LIVEKIT_API_SECRET', 'NOSTR_RELAYS', 'TOKEN_TTL']) {
      expect(output).toContain(name);
    }
  });

  test('does not start on a port that is taken, and says which setting to change', async () => {
    const { code, output } = await usher(['serve'], { env: { ...stack.operator.env, DATA_DIR: tempDir() } });
    expect(code).toBe(1);
    expect(output).toContain('LISTEN_ADDR');
  });
});

describeWith(['livekit'], 'stopping', () => {
  test.each(['SIGTERM', 'SIGINT'])(
    'on %s it answers the request in hand, exits with 0 and ends no call',
    async (signal) => {
      const stack = await ownStack();
      const session = await stack.signal(stack.bob);
      const unpublished = stack.community.draftRoom(stack.alice);
      const inHand = stack.outcome(stack.bob, unpublished);
      await until('its look-up', () =>
        stack.relay.requests.some(({ filters }) => JSON.stringify(filters).includes(unpublished.d)),
      );
      stack.operator.child.signal(signal);

      expect(await inHand).toMatch(/^(404 room_not_found|503 relays_unavailable)$/);
      expect(await stack.operator.child.exited).toEqual({ code: 0, signal: null });
      expect(await stack.livekit.identities(stack.room.address)).toEqual([session.identity]);
    },
  );

  test('it exits with 0 while LiveKit and the relay hang', { tags: 'long' }, async () => {
    const stack = await ownStack({ env: { REAPER_INTERVAL: '1' } });
    stack.livekit.freeze();
    stack.relay.options.fault = 'stall';
    stack.relay.dropConnections();
    const { connections } = stack.relay;
    await until('a handshake to hang', () => stack.relay.connections > connections);
    expect(await stack.operator.stop()).toEqual({ code: 0, signal: null });
  });
});
