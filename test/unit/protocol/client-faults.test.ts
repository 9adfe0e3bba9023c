import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { UsherClient } from '../../../src/protocol/index.ts';
import { clientOf, failureOf } from '../../client/support.ts';
import { newKey } from '../../support/keys.ts';

const key = newKey();
const request = { room: 'weekly' };

/** A server that gives these answers in turn, each `[status, body, headers]`, and after them none. */
async function serve(...answers) {
  const seen = [];
  const server = createServer(({ url, headers }, response) => {
    const [status, body, answerHeaders] = answers[seen.push({ url, headers }) - 1] ?? [];
    if (status) response.writeHead(status, answerHeaders).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, seen };
}

test.each([
  ['a web page', [200, '<html>'], { status: 200, temporary: false }],
  ["another API's JSON", [200, { hello: 1 }], { status: 200 }],
  ["a proxy's error", [502, 'Bad gateway'], { status: 502, temporary: true }],
  ['a redirect, which is not followed,', [307, '', { location: '/elsewhere' }], { status: 307 }],
])('%s is a bad_answer', async (_name, answer, expected) => {
  const { url, seen } = await serve(answer);
  expect(await failureOf(clientOf(url, key).token(request))).toMatchObject({ code: 'bad_answer', ...expected });
  expect(seen).toHaveLength(1);
});

test('silence is unreachable', async () => {
  const { url } = await serve();
  const error = await failureOf(clientOf(url, key, { timeoutMs: 20 }).token(request));
  expect(error).toMatchObject({ code: 'unreachable', status: 0, temporary: true, cause: { name: 'TimeoutError' } });
});

test('an error carries Retry-After', async () => {
  const { url } = await serve([429, { error: 'rate_limited', message: 'Slow down.' }, { 'retry-after': '7' }]);
  expect(await failureOf(clientOf(url, key).rooms())).toMatchObject({ code: 'rate_limited', retryAfter: 7 });
});

test("a failing probe's report, and an operator without groups, are answers", async () => {
  const report = { status: 'failing', checks: { livekit: { ok: false } } };
  const { url } = await serve([503, report], [404, 'Not enabled.', { 'content-type': 'text/plain' }]);
  expect(await new UsherClient(url).probe('health')).toEqual(report);
  expect(await new UsherClient(url).hasGroupCalls()).toBe(false);
});

test('the wait outlasts an outage, and asks again when its ticket lapses', async () => {
  const { url, seen } = await serve(
    [403, { error: 'in_lobby', ticket: 'one' }],
    [502, 'Bad gateway'],
    [404, { error: 'not_found' }],
    [403, { error: 'in_lobby', ticket: 'two' }],
    [200, { token: 'granted' }],
  );
  expect(await clientOf(url, key).waitForToken(request)).toEqual({ token: 'granted' });
  expect(seen.map((asked) => asked.url)).toEqual(['/token', '/lobby/one', '/lobby/one', '/token', '/lobby/two']);
});

test("requests go to baseUrl, signed for the operator's URL", async () => {
  const { url, seen } = await serve([200, { token: 'granted' }]);
  await clientOf(`${url}/public/`, key, { baseUrl: `${url}/inner` }).token(request);
  const event = JSON.parse(atob(seen[0].headers.authorization.slice('Nostr '.length)));
  expect([seen[0].url, event.tags[0]]).toEqual(['/inner/token', ['u', `${url}/public/token`]]);
});

test("a signer's own error is passed on, and nothing is sent", async () => {
  const { url, seen } = await serve();
  const declined = new Error('Declined');
  const client = new UsherClient(url, { signEvent: () => Promise.reject(declined) });
  expect(await failureOf(client.token(request))).toBe(declined);
  expect(seen).toEqual([]);
});

test('a URL with no scheme is refused at once', () => {
  expect(() => new UsherClient('calls.example')).toThrow('must start with https://');
});
