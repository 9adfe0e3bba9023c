// The floods of `bench/hostile.ts`, in a process of their own so that sending them does not delay the timed requests.
import { once } from 'node:events';
import { connect } from 'node:net';
import WebSocket from 'ws';
import { outcome, request, signedRequest } from '../test/support/http.ts';
import { Key, newKey } from '../test/support/keys.ts';
import { sleep } from '../test/support/wait.ts';

export interface Target {
  url: string;
  /** A join link that needs approval. */
  code: string;
  /** Secret keys, in hex. */
  member: string;
  admin: string;
  /** Members' public keys. */
  pubkeys: string[];
}

const ADDRESSES = 50;
const AGAIN_MS = 250;

const [target]: Target[] = await once(process, 'message');
const relayUrl = `${target.url.replace('http', 'ws')}/relay`;
const [member, admin] = [target.member, target.admin].map((secret) => new Key(Buffer.from(secret, 'hex')));
const tally: Record<string, number> = {};
let requests = 0;

const count = (what: string) => {
  tally[what] = (tally[what] ?? 0) + 1;
};
const times = <T>(length: number, make: (index: number) => T) => Array.from({ length }, (_, index) => make(index));
const nextAddress = () => ({ 'x-forwarded-for': `203.0.113.${1 + (requests++ % ADDRESSES)}` });

/** So many clients, each of which starts again as soon as it has finished or been dropped. */
function keepAt(clients: number, attempt: () => Promise<unknown>, pauseMs = AGAIN_MS) {
  times(clients, async () => {
    for (;;) {
      await attempt().catch(() => count('Connections that failed'));
      await sleep(pauseMs);
    }
  });
}

/** Sends what `act` does on a new connection, and resolves when the relay ends it. */
async function onRelay(act: (socket: WebSocket) => unknown, key?: Key) {
  const socket = new WebSocket(relayUrl, { headers: nextAddress() });
  const closed = new Promise((resolve) => socket.on('error', () => {}).on('close', resolve));
  const next = () => Promise.race([once(socket, 'message'), closed.then(() => Promise.reject())]);
  const [, challenge] = JSON.parse((await next())[0]);
  if (key) {
    socket.send(
      JSON.stringify(['AUTH', key.sign({ kind: 22242, tags: Object.entries({ relay: relayUrl, challenge }) })]),
    );
    await next();
  }
  count('Relay connections');
  act(socket);
  await closed;
}

const sendAll = (frames: string[]) => (socket: WebSocket) => {
  for (const frame of frames) socket.send(frame);
};
const subscriptions = (...filters: object[]) => times(20, (index) => JSON.stringify(['REQ', `s${index}`, ...filters]));

/** Twenty requests, and twenty more when the last has been answered. */
const askAgainAndAgain = (frames: string[]) => (socket: WebSocket) => {
  sendAll(frames)(socket);
  socket.on('message', (data: Buffer) => {
    if (!/^\["(EOSE|CLOSED)","s19"/.test(data.toString('latin1', 0, 20))) return;
    count("Rounds of a member's twenty searches");
    sendAll(frames)(socket);
  });
};

const deep = times(5, () => '['.repeat(65_000) + ']'.repeat(65_000));
keepAt(40, () => onRelay(sendAll(deep)));

const heavy = subscriptions({ kinds: [10222], ids: times(999, (index) => index.toString(36)) });
keepAt(232, () => onRelay(sendAll(heavy)));

keepAt(1, () => onRelay(askAgainAndAgain(subscriptions(...times(10, () => ({ limit: 1 })))), member));
// Each of these filters gives 500 profiles.
const wide = subscriptions(...times(10, (index) => ({ kinds: [0], until: 1_700_010_000 - index * 1000 })));
keepAt(2, () => onRelay(askAgainAndAgain(wide), member));
keepAt(5, () => onRelay((socket) => [socket.pause(), sendAll(wide)(socket)], member));

keepAt(100, () => onRelay((socket) => socket.send('x'.repeat(130_000), { fin: false })));
keepAt(10, () => onRelay(sendAll(times(1000, (index) => `["NEG-OPEN","s${index}",{},"6100"]`))));

async function signed(key: Key, method: string, path: string, body?: object) {
  const answer = await signedRequest(key, method, target.url + path, body, { headers: nextAddress() });
  count(`${method} ${path.replace(/[0-9a-f]{64}|\?.*/, '')}: ${outcome(answer)}`);
}

keepAt(
  50,
  async () => {
    const key = newKey();
    await signed(key, 'POST', '/members/join', { code: target.code, name: 'Nobody' });
    await signed(key, 'DELETE', `/members/${key.pubkey}`);
  },
  0,
);
keepAt(1, async () => {
  await signed(admin, 'GET', `/members?limit=100&search=number+${requests % 100}`);
  await signed(admin, 'POST', '/members/look-up', { keys: target.pubkeys });
});

const [script] = /\/assets\/[^"]+\.js/.exec((await request(`${target.url}/`)).text) ?? [];
if (!script) throw new Error('The page is not built, so there is nothing to download.');
keepAt(10, async () => {
  const socket = connect(Number(new URL(target.url).port), '127.0.0.1').on('error', () => {});
  socket.write(`GET ${script} HTTP/1.1\r\nHost: localhost\r\n\r\n`.repeat(10));
  await sleep(AGAIN_MS);
  socket.destroy();
  count('Abandoned runs of ten downloads');
});

process.on('message', () => process.send?.(tally));
process.on('disconnect', () => process.exit());
process.send?.('flooding');
