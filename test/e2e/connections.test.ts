// A proxy sends many people's requests down one connection, so none may change the answer to another.
import { connect } from 'node:net';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startProduction } from '../deploy/support/production.ts';
import { authEvent, authHeader } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';

const OFFER = ['Connection: Upgrade', 'Upgrade: x'];
const H2C = ['Connection: Upgrade, HTTP2-Settings', 'Upgrade: h2c', 'HTTP2-Settings: AAMAAABkAAQCAAAAAAIAAAAA'];
const WEBSOCKET = [
  'Connection: Upgrade',
  'Upgrade: websocket',
  'Sec-WebSocket-Version: 13',
  'Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==',
];
/** If it were read as a request, its 404 would go to the next person. */
const BODY = 'GET /hidden HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n';

const head = (line, headers = []) => [`${line} HTTP/1.1`, 'Host: 127.0.0.1', ...headers, '', ''].join('\r\n');
const sized = (line, headers = [], body = BODY) => head(line, [...headers, `Content-Length: ${body.length}`]) + body;
const chunked = (line, headers = [], body = BODY) =>
  `${head(line, [...headers, 'Transfer-Encoding: chunked'])}${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`;
const headOf = (request) => request.slice(0, request.indexOf('\r\n\r\n') + 4);

/** One connection, on which bytes go out as they are given. */
function dial(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  onTestFinished(() => socket.destroy());
  let received = '';
  let wake = () => {};
  socket.on('error', () => {}).on('close', () => wake());
  socket.on('data', (data) => {
    received += data;
    wake();
  });

  async function take(lengthOf) {
    while (lengthOf(received) === undefined) {
      if (socket.closed) throw new Error(`Closed with no answer, after "${received}"`);
      await new Promise((resolve) => (wake = resolve));
    }
    const taken = received.slice(0, lengthOf(received));
    received = received.slice(taken.length);
    return taken;
  }
  const through = (end) => take((text) => (text.includes(end) ? text.indexOf(end) + end.length : undefined));

  async function answer({ hasBody = true } = {}) {
    const headers = await through('\r\n\r\n');
    const length = Number(/^content-length: (\d+)/im.exec(headers)?.[1] ?? 0);
    const readBody = () =>
      /^transfer-encoding: chunked/im.test(headers)
        ? through('0\r\n\r\n')
        : take((text) => (text.length >= length ? length : undefined));
    const body = hasBody ? await readBody() : '';
    return { status: Number(headers.split(' ')[1]), isLast: /^connection: close/im.test(headers), body };
  }
  return { socket, answer, through, send: (bytes) => socket.write(bytes, 'latin1') };
}

describeWith(['livekit', 'caddy', 'docker-compose'], 'a shared connection', () => {
  let stack;
  beforeAll(async () => {
    stack = await startProduction({ env: { RATE_LIMIT_IP: '0' } });
  });
  afterAll(() => stack?.stop());

  function tokenRequest(frame = sized, headers = []) {
    const body = JSON.stringify(stack.room.request);
    const authorization = authHeader(authEvent(stack.bob, 'POST', `${stack.url}/token`, body));
    return frame(
      'POST /token',
      [`Authorization: ${authorization}`, 'Content-Type: application/json', ...headers],
      body,
    );
  }
  const A_TOKEN = { status: 200, body: expect.stringContaining('"token":"ey') };

  describe.each(['on', 'off'])('with RELAY=%s', { timeout: 30_000 }, (relay) => {
    beforeAll(async () => {
      await stack.operator.kill();
      stack.operator.env.RELAY = relay;
      await (await stack.operator.start()).waitUntilReady();
    });
    const ifRelay = (status) => (relay === 'on' ? status : 404);
    const direct = () => dial(stack.operator.port);

    describe.each([
      ['to the operator', direct, false],
      ['through Caddy', () => dial(stack.ports[443]), true],
    ])('%s, the next person gets a token after', (_way, open, isProxied) => {
      /** Caddy picks a connection from its pool. Without it, the same one is used unless the answer forbade that. */
      async function expectNextServed(connection, { isLast, status }) {
        if (isLast) await expect.poll(() => connection.socket.closed, { interval: 5 }).toBe(true);
        const next = isLast || isProxied || status === 101 ? open() : connection;
        for (let count = 0; count < 2; count++) {
          next.send(tokenRequest());
          expect(await next.answer()).toMatchObject({ ...A_TOKEN, isLast: false });
        }
      }

      test.each([
        ['nothing unusual', () => tokenRequest()],
        ['a chunked POST', () => tokenRequest(chunked)],
        ['a POST that offers h2c', () => tokenRequest(sized, H2C)],
        ['a chunked POST that offers h2c', () => tokenRequest(chunked, H2C)],
        ['a POST that offers a WebSocket', () => tokenRequest(sized, WEBSOCKET)],
      ])('%s, which gets its own', async (_name, request) => {
        const connection = open();
        connection.send(request());
        const answer = await connection.answer();
        expect(answer).toMatchObject(A_TOKEN);
        await expectNextServed(connection, answer);
      });

      test.each([
        ['a POST', []],
        ['a POST that offers h2c', H2C],
      ])('%s whose body waits for 100 Continue', async (_name, headers) => {
        const connection = open();
        const request = tokenRequest(sized, [...headers, 'Expect: 100-continue']);
        connection.send(headOf(request));
        let answer = await connection.answer();
        expect(answer.status).toBe(100);
        connection.send(request.slice(headOf(request).length));
        while (answer.status === 100) answer = await connection.answer();
        expect(answer).toMatchObject(A_TOKEN);
        await expectNextServed(connection, answer);
      });

      test.each([
        ['an offer', head('GET /live', OFFER), 200],
        ['a WebSocket to the relay', head('GET /relay', WEBSOCKET), ifRelay(101)],
        ['a WebSocket with no key', head('GET /relay', WEBSOCKET.slice(0, 3)), ifRelay(400)],
        ['a WebSocket to another route', head('GET /live', WEBSOCKET), 200],
        ['a CONNECT', head('CONNECT /live'), 405],
      ])('%s', async (_name, request, status) => {
        const connection = open();
        connection.send(request);
        const answer = await connection.answer();
        expect(answer.status).toBe(status);
        await expectNextServed(connection, answer);
      });

      const UNREAD = [
        ['GET /live', OFFER, 200],
        ['GET /live', [], 200],
        ['HEAD /live', [], 200],
        ['OPTIONS /token', [], 204],
        ['GET /relay', WEBSOCKET, ifRelay(200)],
        ['POST /token', ['Content-Type: ;'], 400],
        ['POST /token', ['Expect: x'], 417],
      ];
      test.each([
        ...UNREAD.map(([line, headers, status]) => [line, headers, 'sized', sized(line, headers), status]),
        ...UNREAD.map(([line, headers, status]) => [line, headers, 'chunked', chunked(line, headers), status]),
        ['POST /token', [], 'long', sized('POST /token', [], BODY.repeat(500)), 413],
        ['POST /token', H2C, 'long chunked', chunked('POST /token', H2C, BODY.repeat(500)), 413],
      ])('%s %j with a %s body that is not read', async (line, _headers, _framing, request, status) => {
        const connection = open();
        connection.send(request);
        const answer = await connection.answer({ hasBody: !line.startsWith('HEAD') });
        // Caddy may find the connection closed while it is still sending this request's body.
        expect(isProxied ? [status, 502] : [status]).toContain(answer.status);
        await expectNextServed(connection, answer);
      });

      test("the gate's question about a WebSocket", async () => {
        const { token } = await stack.admit(stack.alice);
        const connection = open();
        connection.send(head(`GET ${isProxied ? '/livekit/rtc' : '/gate'}?access_token=${token}`, WEBSOCKET));
        const answer = await connection.answer();
        expect(answer.status).toBe(isProxied ? 101 : 200);
        await expectNextServed(connection, answer);
      });

      if (isProxied) return;

      // As from a proxy that drops the body and keeps its length.
      test.each([
        ['GET /gate', [], 400],
        ['GET /live', OFFER, 200],
        ['POST /token', ['Expect: x'], 417],
      ])('%s %j whose body never comes', async (line, headers, status) => {
        const connection = open();
        connection.send(headOf(sized(line, headers)));
        const answer = await connection.answer();
        expect(answer.status).toBe(status);
        await expectNextServed(connection, answer);
      });

      test('a body that is cut off', async () => {
        const connection = open();
        connection.send(tokenRequest(sized, ['Expect: 100-continue']).slice(0, -20));
        expect((await connection.answer()).status).toBe(100);
        connection.socket.resetAndDestroy();
        await expectNextServed(connection, { isLast: true });
      });
    });

    test.each([
      ['another', () => tokenRequest(), 200],
      ['one that offers h2c', () => tokenRequest(sized, H2C), 200],
      ['a WebSocket to the relay', () => head('GET /relay', WEBSOCKET), ifRelay(101)],
      ['a CONNECT', () => head('CONNECT 127.0.0.1:1'), 400],
      ['what is not HTTP', () => 'nonsense\r\n\r\n', 400],
      ['a broken chunk', () => `${headOf(chunked('POST /token'))}nonsense\r\n`, 400],
    ])('two requests are answered, in order, though %s is sent right behind them', async (_name, last, status) => {
      const connection = direct();
      connection.send(tokenRequest() + tokenRequest() + last());
      expect(await connection.answer()).toMatchObject(A_TOKEN);
      expect(await connection.answer()).toMatchObject(A_TOKEN);
      expect((await connection.answer()).status).toBe(status);
      if (status === 101) await connection.through('["AUTH"');
    });

    test('a request right behind an offer is left for another connection, and the answer says so', async () => {
      const connection = direct();
      connection.send(head('GET /live', OFFER) + tokenRequest());
      expect(await connection.answer()).toMatchObject({ status: 200, isLast: true });
      await expect(connection.answer()).rejects.toThrow('Closed with no answer, after ""');
    });
  });
});
