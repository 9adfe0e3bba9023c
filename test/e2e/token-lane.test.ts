import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { authEvent, authHeader, outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { useStack } from '../support/use-stack.ts';
import { sleep } from '../support/wait.ts';

const TIMES = ['date', 'usher-time'];

describeWith(['livekit'], 'the token lane', () => {
  const stack = useStack();

  /** Only plain JSON takes the lane. */
  async function answerAs(type, key, body, headers) {
    const answer = await stack.operator.token(key, body, { headers: { 'content-type': type, ...headers } });
    return {
      outcome: outcome(answer),
      headers: Object.fromEntries([...answer.headers].map(([name, value]) => [name, TIMES.includes(name) || value])),
      body: { ...answer.body, token: answer.body.token?.length, expires_at: typeof answer.body.expires_at },
    };
  }

  test.each([
    ['200', () => [stack.bob, stack.room.request]],
    ['403 not_a_member', () => [newKey(), stack.room.request]],
    ['400 bad_request', () => [stack.bob, { room: ['é'] }]],
    ['400 bad_request', () => [stack.bob, '']],
    ['401 auth_invalid', () => [stack.bob, stack.room.request, { authorization: 'Nostr !' }]],
  ])('answers %s just as the router does', async (expected, request) => {
    const [key, body, headers] = request();
    const byLane = await answerAs('application/json', key, body, headers);
    expect(byLane.outcome).toBe(expected);
    expect(byLane).toEqual(await answerAs('application/json; charset=utf-8', key, body, headers));
  });

  async function sendHalf() {
    const body = JSON.stringify(stack.room.request);
    const authorization = authHeader(authEvent(stack.bob, 'POST', `${stack.operator.url}/token`, body));
    const socket = connect({ port: stack.operator.port, host: '127.0.0.1', noDelay: true });
    await once(socket, 'connect');
    const headers = `Authorization: ${authorization}\r\nContent-Type: application/json\r\nContent-Length: ${body.length}`;
    socket.write(`POST /token HTTP/1.1\r\nHost: usher\r\nConnection: close\r\n${headers}\r\n\r\n${body.slice(0, 20)}`);
    await sleep(200);
    return { socket, rest: body.slice(20) };
  }

  test('waits for a body that comes in pieces, and outlives one that is cut off', async () => {
    (await sendHalf()).socket.resetAndDestroy();
    const { socket, rest } = await sendHalf();
    socket.write(rest);
    expect(await text(socket)).toMatch(/^HTTP\/1.1 200 .*"token":"ey/s);
  });
});
