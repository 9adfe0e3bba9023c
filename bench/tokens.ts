import { connect } from 'node:net';
import { authEvent, authHeader } from '../test/support/http.ts';
import { measureFloor } from './floor.ts';
import { cpuMicros, median } from './proc.ts';
import type { Scene } from './scene.ts';

const CONNECTIONS = 32;
const REQUESTS_A_ROUND = 4000;
const WARM_UP_ROUNDS = 2;
const ROUNDS = 5;
const CLIENT_ADDRESSES = 250;

/** Requests as edufeed sends them and Caddy passes them on, each member and room in turn, each signed afresh. */
function signRound({ stack, members, rooms }: Scene, round: number) {
  return Array.from({ length: REQUESTS_A_ROUND }, (_, offset) => {
    const index = round * REQUESTS_A_ROUND + offset;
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
  });
}

/** One request at a time on each connection, on bare sockets so that the client leaves the other core mostly idle. */
function sendAll(port: number, requests: Buffer[]) {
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
  return Promise.all(Array.from({ length: CONNECTIONS }, worker));
}

/** The median round's CPU for a token, with the floor measured just before and after each round. */
export async function measureTokens(scene: Scene) {
  const { port, pid } = scene.stack.operator;
  const rounds = [];
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    const requests = signRound(scene, round);
    const floorBefore = measureFloor();
    const [cpuBefore, startedAt] = [cpuMicros(pid), performance.now()];
    await sendAll(port, requests);
    const seconds = (performance.now() - startedAt) / 1000;
    const micros = (cpuMicros(pid) - cpuBefore) / REQUESTS_A_ROUND;
    const floor = (floorBefore + measureFloor()) / 2;
    if (round >= WARM_UP_ROUNDS)
      rounds.push({ micros, floor, ratio: micros / floor, perSecond: REQUESTS_A_ROUND / seconds });
  }
  const middle = (figure: keyof (typeof rounds)[number]) => median(rounds.map((round) => round[figure]));
  return { micros: middle('micros'), floor: middle('floor'), ratio: middle('ratio'), perSecond: middle('perSecond') };
}
