import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

const STATUS_FOR = new Map(Object.entries({ moved: 302, broken: 502 }));

/** A NIP-05 domain on loopback. `moved` answers with a redirect to Ada's entry, and `broken` with an error. */
export async function startNip05(names: Record<string, string>) {
  const asked: string[] = [];
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://localhost');
    const name = searchParams.get('name') ?? '';
    asked.push(name);
    const status = pathname !== '/.well-known/nostr.json' ? 404 : (STATUS_FOR.get(name) ?? 200);
    response.writeHead(status, { 'access-control-allow-origin': '*', location: `${pathname}?name=ada` });
    response.end(JSON.stringify({ names }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const stop = async () => {
    server.closeAllConnections();
    await new Promise((resolve) => server.close(resolve));
  };
  return { host, asked, stop };
}
