import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Downloads } from '../../../src/http/downloads.ts';
import { pour } from '../../../src/recording/files/chunks.ts';

const LIMITS = {
  viewer: { strangers: 2, members: 2 },
  address: { strangers: 2, members: 3 },
  all: { strangers: 3, members: 4 },
};

/** Answers `/<viewer>/<address>` with bytes that never end. */
async function serve(downloads: Downloads) {
  const seen = { sending: 0, ended: 0, refusals: [] as string[] };
  async function* endless() {
    seen.sending++;
    try {
      for (const chunk = Buffer.alloc(1 << 20); ; ) yield chunk;
    } finally {
      seen.sending--;
    }
  }
  const server = createServer((request, response) => {
    const [, viewer, address] = request.url.split('/');
    downloads
      .run(response, { viewer, address }, async () => void (await pour(endless(), response)))
      .then(
        () => seen.ended++,
        ({ message }) => seen.refusals.push(message),
      );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  /** On one connection, which reads nothing. */
  function ask(...paths: string[]) {
    const socket = connect(server.address().port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => socket.destroy());
    socket.write(paths.map((path) => `GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n`).join(''));
    return socket;
  }
  return { seen, ask };
}

test('a viewer, an address and everyone each have so many places, which a hang-up gives back', async () => {
  const { seen, ask } = await serve(new Downloads(() => true, LIMITS));
  const paths = ['/a/1', '/a/1', '/a/2', '/b/1', '/c/1', '/c/2', '/d/3'];
  const refusals = ['2 downloads by your key', '3 downloads by your network', '4 downloads by everyone'];
  for (const ended of [4, 8]) {
    const socket = ask(...paths);
    await expect
      .poll(() => seen)
      .toMatchObject({ sending: 1, refusals: refusals.map((text) => expect.stringContaining(text)) });
    socket.destroy();
    await expect.poll(() => seen).toMatchObject({ sending: 0, ended });
    seen.refusals.length = 0;
  }
});

test('strangers leave places for members', async () => {
  const { seen, ask } = await serve(new Downloads((viewer) => viewer === 'member', LIMITS));
  ask('/a/1', '/b/1', '/c/1', '/c/2', '/d/3', '/member/1');
  const refusals = ['2 downloads by your network', '3 downloads by everyone'];
  await expect.poll(() => seen.refusals).toEqual(refusals.map((text) => expect.stringContaining(text)));
});

test('a client that never reads is dropped, with all that waits behind its answer', async () => {
  const { seen, ask } = await serve(new Downloads(() => true, undefined, 100));
  ask('/a/1', '/a/1', '/a/1');
  await expect.poll(() => seen).toEqual({ sending: 0, ended: 3, refusals: [] });
});
