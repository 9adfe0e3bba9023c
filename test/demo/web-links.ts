import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { EventTemplate } from 'nostr-tools';
import { signedRequest } from '../support/http.ts';
import { Key } from '../support/keys.ts';

interface Visitor {
  roomPath: string;
  key?: Key;
  guestName?: string;
}

async function proxy(operatorUrl: string, incoming: IncomingMessage, response: ServerResponse, script: string) {
  const { hostname, port } = new URL(operatorUrl);
  const outgoing = request({ hostname, port, path: incoming.url, method: incoming.method, headers: incoming.headers });
  response.on('close', () => outgoing.destroy());
  incoming.pipe(outgoing);
  const [answer] = (await once(outgoing, 'response')) as [IncomingMessage];
  const { 'content-length': _length, ...headers } = answer.headers;
  response.writeHead(answer.statusCode ?? 502, headers);
  if (!headers['content-type']?.startsWith('text/html')) return pipeline(answer, response);
  response.end((await text(answer)).replace('</head>', `${script}</head>`));
}

/** The operator's own page on another loopback port, with the autopilot added. A port each keeps sign-ins apart. */
async function startFront(operatorUrl: string, { roomPath, key, guestName = '' }: Visitor) {
  const settings = `data-room-path="${roomPath}" data-pubkey="${key?.pubkey ?? ''}" data-guest-name="${guestName}"`;
  const script = `<script src="/demo/autopilot.js" ${settings}></script>`;

  async function answer(incoming: IncomingMessage, response: ServerResponse) {
    if (incoming.url === '/demo/autopilot.js') {
      const source = await readFile(new URL('web-autopilot.js', import.meta.url));
      response.setHeader('content-type', 'text/javascript').end(source);
    } else if (incoming.url === '/demo/sign' && key) {
      response.end(JSON.stringify(key.sign((await json(incoming)) as EventTemplate)));
    } else {
      await proxy(operatorUrl, incoming, response, script);
    }
  }

  const server = createServer((incoming, response) => answer(incoming, response).catch(() => response.destroy()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${roomPath}`,
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, 'close');
    },
  };
}

/** Links that open straight into the room's call, and the plain invite link that production would give. */
export async function startWebLinks(options: { operatorUrl: string; hostSecretKey: Uint8Array; room: string }) {
  const key = new Key(options.hostSecretKey);
  const made = await signedRequest(key, 'POST', `${options.operatorUrl}/invites`, { room: options.room });
  if (!made.body?.url) throw new Error(`The demo's invite was refused: ${made.status} ${made.text}`);
  const invite = new URL(made.body.url);

  const host = await startFront(options.operatorUrl, { roomPath: invite.pathname, key });
  const guest = await startFront(options.operatorUrl, { roomPath: invite.pathname, guestName: 'Guest' });
  return {
    host: host.url,
    guest: guest.url + invite.hash,
    invite: invite.href,
    async close() {
      await Promise.all([host.close(), guest.close()]);
    },
  };
}
