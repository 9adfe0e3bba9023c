// @module-tag long
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { authEvent, authHeader } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { useStack } from '../support/use-stack.ts';
import { anyValue, byteDamage, eventDamage, samples, tags, text } from './fuzz.ts';

const AT_ONCE = 50;

/** What is left of some bytes once they have to fit in a header. */
const headerSafe = (bytes) =>
  Buffer.from(bytes)
    .toString('latin1')
    .replace(/[^\x20-\x7e\x80-\xff]/g, '');

describeWith(['livekit'], 'seeded fuzzing over HTTP', () => {
  const stack = useStack();

  // Carol is left out, so that no generated moderation falls on her.
  const realValues = () => {
    const { room, community, bob, operator } = stack;
    return [
      room.address,
      room.naddr,
      room.d,
      community.pubkey,
      community.key.npub,
      bob.pubkey,
      `${operator.url}/token`,
    ];
  };

  /** Sends every input, and expects one of `statuses`, in the documented form, from a server that still works. */
  async function expectOnly(statuses, inputs, send) {
    for (let start = 0; start < inputs.length; start += AT_ONCE) {
      const sent = inputs.slice(start, start + AT_ONCE).map(async (input) => {
        const { status, body, text } = await send(input);
        const story = `${status} ${text.slice(0, 200)} for ${fc.stringify(input).slice(0, 500)}`;
        expect(statuses, story).toContain(status);
        if (status >= 400)
          expect(body, story).toMatchObject({ error: expect.any(String), message: expect.any(String) });
      });
      await Promise.all(sent);
    }
    expect(await stack.outcome(stack.carol)).toBe('200');
  }

  const body = () => JSON.stringify(stack.room.request);
  const strangersEvent = () => authEvent(stack.stranger, 'POST', `${stack.operator.url}/token`, body());
  const postToken = (authorization) =>
    stack.operator.request('/token', {
      method: 'POST',
      body: body(),
      headers: { authorization: headerSafe(authorization), 'content-type': 'application/json' },
    });

  test('the bytes of the header, and of the event in it', async () => {
    await expectOnly([401, 403], samples(byteDamage, 300), (damage) => postToken(damage(authHeader(strangersEvent()))));
    await expectOnly([401, 403], samples(byteDamage, 300), (damage) =>
      postToken(`Nostr ${damage(JSON.stringify(strangersEvent())).toString('base64')}`),
    );
  });

  test("the event's fields", async () => {
    await expectOnly([401, 403], samples(eventDamage(realValues()), 400), (change) =>
      postToken(authHeader({ ...strangersEvent(), ...change })),
    );
  });

  test('the tags of a correctly signed event', async () => {
    const inputs = samples(tags(['u', 'method', 'payload', ''], [...realValues(), 'POST']), 400);
    await expectOnly([401, 403, 413, 431], inputs, (added) => {
      const event = strangersEvent();
      return postToken(authHeader(stack.stranger.sign({ ...event, tags: [...added, ...event.tags] })));
    });
  });

  const ANY_VERDICT = [200, 400, 403, 404, 413, 429];

  test('the bytes and type of a correctly signed body', async () => {
    const types = text(['application/json', 'text/plain', 'application/json; charset=utf-16', 'multipart/form-data']);
    await expectOnly(ANY_VERDICT, samples(fc.tuple(byteDamage, types), 300), ([damage, type]) =>
      stack.operator.token(stack.bob, damage(body()), { headers: { 'content-type': headerSafe(type) } }),
    );
  });

  test.each([
    ['/token', ['community', 'invite', 'name']],
    ['/moderate', ['action', 'target']],
    ['/hand', ['raised']],
    ['/invites', ['role', 'expires_in']],
  ])('the fields of a body for %s', async (path, fields) => {
    const value = anyValue([...realValues(), 'mute', 'ban', 'admit', 'listener']);
    const room = fc.oneof(fc.constant(stack.room.address), value);
    const bodies = fc.record(
      { room, ...Object.fromEntries(fields.map((name) => [name, value])) },
      { requiredKeys: ['room'] },
    );
    await expectOnly([...ANY_VERDICT, 201], samples(bodies, 150), (sent) =>
      stack.operator.signed(stack.alice, 'POST', path, JSON.stringify(sent)),
    );
  });

  test('paths and queries', async () => {
    const starts = fc.constantFrom('/rooms/', '/rooms?community=', '/lobby/', '/invites/', '/');
    const inputs = samples(fc.tuple(fc.constantFrom('GET', 'DELETE'), starts, text(realValues())), 300);
    await expectOnly([...ANY_VERDICT, 401, 405, 414], inputs, ([method, start, rest]) => {
      const { pathname, search } = new URL(stack.operator.url + start + rest);
      return stack.operator.signed(stack.alice, method, pathname + search);
    });
  });

  test("the gate's URI and token", async () => {
    const { token } = await stack.admit(stack.carol);
    await expectOnly([200, 400, 401], samples(fc.tuple(byteDamage, fc.boolean()), 400), ([damage, asBearer]) => {
      const headers = asBearer
        ? { 'x-forwarded-uri': '/rtc', authorization: headerSafe(damage(`Bearer ${token}`)) }
        : { 'x-forwarded-uri': headerSafe(damage(`/rtc?auto_subscribe=1&access_token=${token}`)) };
      return stack.operator.request('/gate', { headers });
    });
  });

  test('webhooks', async () => {
    const { token } = await stack.admit(stack.carol);
    await expectOnly([400, 401], samples(byteDamage, 200), (damage) =>
      stack.operator.request('/webhook', {
        method: 'POST',
        body: damage('{"event":"room_finished","room":{"name":"usher-x"}}'),
        headers: { 'content-type': 'application/webhook+json', authorization: headerSafe(damage(token)) },
      }),
    );
  });
});
