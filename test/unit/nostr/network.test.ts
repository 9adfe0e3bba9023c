import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { networkFaultOf } from '../../../src/nostr/network.ts';

test.each([
  ['plain HTTP', Buffer.from('HTTP/1.1 400 Bad Request\r\n\r\n')],
  ['an alert, as a proxy with no certificate yet does', Buffer.from([21, 3, 3, 0, 2, 2, 80])],
])('the TLS handshake has failed when a server answers %s', async (_name, answer) => {
  const server = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.end(answer)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const error = await fetch(`https://127.0.0.1:${server.address().port}`).catch((error) => error);
  expect(networkFaultOf(error).kind).toBe('tls_handshake');
});
