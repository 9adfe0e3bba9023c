import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { connect, createServer, type Server } from 'node:net';

// Below the ephemeral range, so no outgoing connection takes a port while its server restarts.
const FIRST_PORT = 12_000;
const BLOCKS = 900;
const BLOCK_SIZE = 20;

const unused: number[] = [];

function tryListen(port: number) {
  return new Promise<Server | undefined>((resolve) => {
    const server = createServer().once('error', () => resolve(undefined));
    server.listen(port, '127.0.0.1', () => resolve(server));
  });
}

async function isFree(port: number) {
  const server = await tryListen(port);
  if (!server) return false;
  await new Promise((resolve) => server.close(resolve));
  const socket = createSocket('udp4');
  return new Promise<boolean>((resolve) => {
    socket.once('error', () => socket.close(() => resolve(false)));
    socket.bind(port, '127.0.0.1', () => socket.close(() => resolve(true)));
  });
}

/** Listening on a block's first port claims the rest against other test processes, until this one ends. */
async function claimBlock() {
  for (let attempt = 0; attempt < BLOCKS; attempt++) {
    const first = FIRST_PORT + randomInt(BLOCKS) * BLOCK_SIZE;
    const claim = await tryListen(first);
    if (!claim) continue;
    claim.unref();
    for (let port = first + 1; port < first + BLOCK_SIZE; port++) unused.push(port);
    return;
  }
  throw new Error('No free block of loopback ports');
}

/** A loopback port, free for TCP and UDP, that no other test is given while this process lives. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = unused.shift();
    if (port === undefined) await claimBlock();
    else if (await isFree(port)) return port;
  }
}

export function acceptsConnections(port: number) {
  return new Promise<boolean>((resolve) => {
    const socket = connect(port, '127.0.0.1', () => {
      socket.destroy();
      resolve(true);
    });
    socket.once('error', () => resolve(false));
  });
}
