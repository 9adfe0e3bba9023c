import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, connect } from 'node:net';
import { createServer } from 'node:tls';
import { onTestFinished } from 'vitest';

const SELF_SIGNED = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=front.test -keyout -';

/** TLS in front of a loopback port, for the present test, with a new self-signed certificate for `altName`. */
export async function startTlsFront(upstreamPort: number, altName = 'IP:127.0.0.1') {
  const args = [...SELF_SIGNED.split(' '), '-addext', `subjectAltName=${altName}`];
  const pem = execFileSync('openssl', args, { stdio: 'pipe' });
  const server = createServer({ key: pem, cert: pem }, (socket) => {
    const upstream = connect(upstreamPort, '127.0.0.1');
    for (const end of [socket, upstream]) end.on('error', () => {});
    socket.on('close', () => upstream.destroy());
    socket.pipe(upstream).pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address() as AddressInfo;
  const front = { port, certificate: new X509Certificate(pem).toString(), dialled: 0 };
  server.on('connection', () => front.dialled++);
  return front;
}
