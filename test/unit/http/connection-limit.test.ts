import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { limitConnections } from '../../../src/http/connection-limit.ts';

const get = (path) => `GET ${path} HTTP/1.1\r\nHost: here\r\n\r\n`;

/** Two connections may wait for their client, and three requests be pipelined. Only `/now` is answered at once. */
async function site() {
  const held = [];
  const server = createServer((request, answer) => {
    if (request.url === '/now') return void answer.end('done');
    if (request.url !== '/later') answer.write('part');
    held.push(answer);
  });
  limitConnections(server, 2, 3);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  async function open(text = '') {
    const accepted = once(server, 'connection');
    const client = { heard: '', socket: connect(server.address().port, '127.0.0.1').on('error', () => {}) };
    client.socket.on('data', (data) => (client.heard += data));
    const [ours] = await accepted;
    const send = async (more) => {
      const requested = once(server, 'request');
      client.socket.write(more);
      await requested;
    };
    if (text) await send(text);
    return { send, isOpen: () => !ours.destroyed, answers: () => client.heard.split('done').length - 1, ours, client };
  }
  return { open, held };
}

test('a new connection is always served, and the one that has waited longest for its client is closed', async () => {
  const { open } = await site();
  const busy = await open(get('/now'));
  const slow = await open('POST /later HTTP/1.1\r\nHost: here\r\nContent-Length: 9\r\n\r\nx');
  await busy.send(get('/now'));
  const newcomer = await open(get('/now'));
  await expect.poll(newcomer.answers).toBe(1);
  expect([busy, slow, newcomer].map(({ isOpen }) => isOpen())).toEqual([true, false, true]);
});

test('a poll and a download outlast any number of others, and count again once they end', async () => {
  const { open, held } = await site();
  const [poll, download, stalled] = [
    await open(get('/later')),
    await open(get('/recordings/a')),
    await open(get('/assets/a')),
  ];
  for (let count = 0; count < 5; count++) await open();
  expect([poll, download, stalled].map(({ isOpen }) => isOpen())).toEqual([true, true, false]);
  held[0].end('done');
  await expect.poll(poll.answers).toBe(1);
  for (let count = 0; count < 2; count++) await open();
  expect([poll.isOpen(), download.isOpen()]).toEqual([false, true]);
});

test('pipelined requests are bounded, and give their places back when answered or closed', async () => {
  const { open } = await site();
  const flood = await open(get('/later') + get('/now').repeat(4));
  await expect.poll(() => flood.client.socket.destroyed && flood.ours.closed).toBe(true);
  const polite = await open();
  for (const total of [4, 8]) {
    await polite.send(get('/now').repeat(4));
    await expect.poll(polite.answers).toBe(total);
  }
});
