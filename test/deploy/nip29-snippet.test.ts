// @module-tag long
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { request } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { shipped } from '../support/paths.ts';
import { freePort } from '../support/ports.ts';
import { sleep } from '../support/wait.ts';
import { type Production, prepareProduction } from './support/production.ts';
import { rawRequest } from './support/raw-request.ts';

const BASE = '/.well-known/nip29/livekit';

describeWith(
  ['livekit', 'caddy', 'docker-compose'],
  'deploy/nip29.caddy, as deploy/sites/example.caddy uses it',
  () => {
    let stack: Production;
    let port: number;

    beforeAll(async () => {
      port = await freePort();
      stack = await prepareProduction({ env: { NIP29_RELAYS: `ws://127.0.0.1:${port}` } });
      const example = shipped('deploy/sites/example.caddy').replace(/^# ?/gm, '');
      const site = example
        .slice(example.indexOf('groups.example.org'))
        .replace('groups.example.org', `http://127.0.0.1:${port}`)
        .replace('3334', String(stack.relay.port));
      writeFileSync(join(stack.folder, 'deploy/sites/groups.caddy'), site);
      await stack.caddy.start();
      await stack.startUpstreams();
    });
    afterAll(() => stack?.stop());

    test.each([BASE, `/some/path${BASE}`])('the probe at %s is answered by the operator', async (path) => {
      const answer = await request(`http://127.0.0.1:${port}${path}`, { headers: { origin: 'https://app.example' } });
      expect(answer.status).toBe(204);
      expect(answer.headers.has('access-control-allow-origin')).toBe(true);
    });

    test('the relay keeps its socket', async () => {
      const socket = new WebSocket(`ws://127.0.0.1:${port}`);
      await once(socket, 'open');
      socket.send(JSON.stringify(['REQ', 'rooms', { ids: [stack.room.event.id] }]));
      const [frame] = await once(socket, 'message').finally(() => socket.terminate());
      expect(JSON.parse(frame)).toMatchObject(['EVENT', 'rooms', { id: stack.room.event.id }]);
    });

    test('a request with a body waits for an operator that is restarting', async () => {
      await stack.operator.stop();
      const waiting = request(`http://127.0.0.1:${port}${BASE}/group/moderate`, { method: 'POST', body: '{}' });
      await sleep(500);
      await stack.operator.start();
      expect((await waiting).status).toBe(401);
    });

    test("the operator gets the NIP-29 routes as they were sent, less the relay's path, and nothing else", async () => {
      await stack.operator.kill();
      const echo = createServer(async (request, response) => {
        response.end(`operator: ${request.url} ${request.headers.authorization} ${await text(request)}`);
      });
      await once(echo.listen(stack.operator.port, '127.0.0.1'), 'listening');
      const send = async (path) => {
        return (await rawRequest({ port, path, method: 'POST', headers: { authorization: 'Nostr x' } }, '{}')).text;
      };
      try {
        // Caddy may not yet have seen its connection to the operator close, and repeats only a GET on a new one.
        await expect.poll(async () => (await rawRequest({ port, path: BASE })).text).toContain('operator:');
        const ids = ['group', 'webhook', 'a%2Fb/moderate', "a'b%20%25%3F", '%2F..%2F..%2F..%2F..', `a${BASE}`, 'a?b=c'];
        for (const id of ids) {
          expect(await send(`${BASE}/${id}`)).toBe(`operator: ${BASE}/${id} Nostr x {}`);
          expect(await send(`/some/path${BASE}/${id}`)).toBe(`operator: ${BASE}/${id} Nostr x {}`);
        }
        for (const path of ['/metrics', `/metrics?${BASE}`, `${BASE}/../../../metrics`, `${BASE}x`, '/token']) {
          expect(await send(path), path).not.toContain('operator:');
        }
      } finally {
        echo.close().closeAllConnections();
      }
    });
  },
);
