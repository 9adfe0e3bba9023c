import { connect } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { authEvent, authHeader } from '../test/support/http.ts';
import { measureBaseline } from './baseline.ts';
import { cpuMicros, median } from './proc.ts';
import type { Scene } from './scene.ts';

const CONNECTIONS = 32;
const REQUESTS_A_ROUND = 3400;
const WARM_UP_ROUNDS = 3;
/** On a shared machine, single rounds differ by a third. */
const MAX_ROUNDS = 15;
/** RATE_LIMIT_KEY's default. */
const REQUESTS_A_KEY = 30;
const LONE_REQUESTS = 2000;
const CLIENT_ADDRESSES = 250;

/** A request as edufeed sends it and Caddy passes it on, from each member and for each room in turn. */
function signRequest({ stack, members, rooms }: Scene, index: number) {
  const body = JSON.stringify(rooms[(index * 7) % rooms.length].request);
  const event = authEvent(members[index % members.length], 'POST', `${stack.operator.url}/token`, body);
  const headers = [
    'POST /token HTTP/1.1',
    `Host: 127.0.0.1:${stack.operator.port}`,
    `Authorization: ${authHeader(event)}`,
    'Content-Type: application/json',
    `Content-Length: ${body.length}`,
    `X-Forwarded-For: 198.51.100.${1 + (index % CLIENT_ADDRESSES)}`,
  ];
  return Buffer.from(`${headers.join('\r\n')}\r\n\r\n${body}`);
}

/** The relay is in this process. If signing held it up, every sweep would wait for it and fall into a measured round. */
async function signRound(scene: Scene, round: number) {
  const requests = [];
  for (let offset = 0; offset < REQUESTS_A_ROUND; offset++) {
    requests.push(signRequest(scene, round * REQUESTS_A_ROUND + offset));
    await setImmediate();
  }
  return requests;
}

/** One request at a time on each connection, on bare sockets so that the client leaves the other core mostly idle. */
function sendAll(port: number, requests: Buffer[], connections: number) {
  const worker = () =>
    new Promise<void>((resolve, reject) => {
      const socket = connect({ port, host: '127.0.0.1', noDelay: true });
      const sendNext = () => {
        const request = requests.pop();
        if (request) socket.write(request);
        else socket.end(resolve);
      };
      let answer = '';
      socket.on('connect', sendNext).on('error', reject);
      socket.on('data', (data) => {
        answer += data.toString('latin1');
        if (!answer.endsWith('}')) return;
        if (!answer.startsWith('HTTP/1.1 200') || !answer.includes('"token":"ey'))
          return reject(new Error(`No token: ${answer}`));
        answer = '';
        sendNext();
      });
    });
  return Promise.all(Array.from({ length: connections }, worker));
}

async function measureRound(scene: Scene, requests: Buffer[], connections: number) {
  const { port, pid } = scene.stack.operator;
  const count = requests.length;
  const baselineBefore = measureBaseline();
  const [cpuBefore, startedAt] = [cpuMicros(pid), performance.now()];
  await sendAll(port, requests, connections);
  const seconds = (performance.now() - startedAt) / 1000;
  const micros = (cpuMicros(pid) - cpuBefore) / count;
  const baseline = (baselineBefore + measureBaseline()) / 2;
  return { micros, baseline, ratio: micros / baseline, perSecond: count / seconds };
}

/** The median round under load, and one round of requests that come one at a time. All of it fits the default limits. */
export async function measureTokens(scene: Scene) {
  const withinLimit = Math.floor((scene.members.length * REQUESTS_A_KEY - LONE_REQUESTS) / REQUESTS_A_ROUND);
  const rounds = [];
  for (let round = 0; round < Math.min(WARM_UP_ROUNDS + MAX_ROUNDS, withinLimit); round++) {
    rounds.push(await measureRound(scene, await signRound(scene, round), CONNECTIONS));
  }
  const lone = await measureRound(scene, (await signRound(scene, rounds.length)).slice(0, LONE_REQUESTS), 1);
  const middle = (figure: string) => median(rounds.slice(WARM_UP_ROUNDS).map((round) => round[figure]));
  return {
    loaded: {
      micros: middle('micros'),
      baseline: middle('baseline'),
      ratio: middle('ratio'),
      perSecond: middle('perSecond'),
    },
    lone,
    ratios: rounds.slice(WARM_UP_ROUNDS).map(({ ratio }) => ratio),
  };
}
