import { text } from 'node:stream/consumers';
import WebSocket from 'ws';
import type { Room } from '../../access/room.ts';
import type { Settings } from '../../config/settings.ts';
import { toHttpUrl } from '../../nostr/url.ts';
import { isLoopback } from '../hosts.ts';
import { type Answer, request } from '../web-request.ts';
import { connectionCure, type Finding, failed, ok, skipped, warning } from './finding.ts';
import { checkGateRequest } from './gate-request.ts';
import { authorsToken, missingRoomToken, saysRoomIsMissing, saysValid, validate } from './probe-token.ts';

const TIMEOUT_MS = 10_000;

/** With clients on this machine and no proxy, as in development, what a proxy would add is only advice. */
function proxyFault({ livekitUrl, livekitClientUrl }: Settings): typeof failed {
  const isDirect = isLoopback(livekitClientUrl) && new URL(livekitClientUrl).port === new URL(livekitUrl).port;
  return isDirect ? warning : failed;
}

function refusedToken(url: string, answer: Answer): Finding {
  const fail = (cause: string, cure: string) => failed('client_token', `A good token fails at ${url}: ${cause}.`, cure);
  const code = answer.json?.error;
  if (code === 'auth_missing') {
    return fail('the gate is not given it', 'Have the proxy send the original URI to /gate, in X-Forwarded-Uri.');
  }
  if (answer.status === 401 || saysRoomIsMissing(answer)) {
    const other = code ? 'the gate asks an operator with another key' : 'it leads to another LiveKit';
    return fail(other, 'Point LIVEKIT_CLIENT_URL, and the proxy behind it, at this deployment.');
  }
  if (answer.status >= 500 || answer.status === 403) {
    const cause = typeof code === 'string' ? ` (${code})` : '';
    return fail(`HTTP ${answer.status}${cause}`, "Check that the operator runs, and read its log and the proxy's.");
  }
  return fail(
    `HTTP ${answer.status}, not from LiveKit's /rtc/validate`,
    "The proxy must send /rtc and below to LiveKit, less LIVEKIT_CLIENT_URL's path. With the shipped Caddyfile the URL is wss://<domain>/livekit.",
  );
}

async function checkToken(settings: Settings, room: Room | undefined): Promise<Finding> {
  const url = settings.livekitClientUrl;
  const answer = await validate(url, room ? authorsToken(settings, room) : missingRoomToken(settings, 'not ours'));
  if (answer.status === undefined) {
    if (isLoopback(url) && isLoopback(settings.operatorUrl) && !isLoopback(settings.livekitUrl)) {
      return skipped('client_token', `${url} is on the host, and cannot be tried from a container.`);
    }
    const cure = connectionCure(answer, 'LIVEKIT_CLIENT_URL');
    return failed('client_token', `${url} cannot be reached: ${answer.reason}.`, cure);
  }
  const isAccepted = saysValid(answer) || (!room && saysRoomIsMissing(answer));
  return isAccepted ? ok('client_token', `LiveKit accepts a real token through ${url}.`) : refusedToken(url, answer);
}

/** LiveKit looks at the token only on an upgrade, so its "no such room" shows that the upgrade came through. */
function passesUpgrade(settings: Settings): Promise<boolean> {
  const url = `${settings.livekitClientUrl}/rtc?access_token=${missingRoomToken(settings, 'not ours')}`;
  const socket = new WebSocket(url, { handshakeTimeout: TIMEOUT_MS });
  return new Promise<boolean>((resolve) => {
    socket.on('error', () => resolve(false));
    socket.on('open', () => resolve(true));
    socket.on('unexpected-response', async (_request, response) => {
      resolve(saysRoomIsMissing({ status: response.statusCode, text: await text(response).catch(() => '') }));
    });
  }).finally(() => socket.terminate());
}

async function checkUpgrade(settings: Settings, autoCreateIsOff: boolean): Promise<Finding> {
  if (!autoCreateIsOff) return skipped('client_websocket', 'A WebSocket is not tried: it might create a room.');
  if (await passesUpgrade(settings)) return ok('client_websocket', 'WebSockets reach LiveKit.');
  return failed(
    'client_websocket',
    `A WebSocket to ${settings.livekitClientUrl}/rtc does not reach LiveKit as one.`,
    'Have the proxy pass the Upgrade and Connection headers to LiveKit, over HTTP/1.1, and not to the gate.',
  );
}

async function checkGate(settings: Settings): Promise<Finding> {
  const answer = await validate(settings.livekitClientUrl, missingRoomToken(settings, 'ours'));
  if (answer.status === undefined) return skipped('gate', `The gate could not be tried: ${answer.reason}.`);
  if (!saysValid(answer) && !saysRoomIsMissing(answer)) return ok('gate', "The gate stops a stranger's token.");
  return proxyFault(settings)(
    'gate',
    'No gate is in front of LiveKit, so someone who was removed can come back with an old token until removed again.',
    "Have the proxy ask the operator's /gate before each /rtc request, as the shipped Caddyfile does.",
  );
}

async function exposedRoutes(base: string): Promise<string[]> {
  const post = (path: string, type: string, body: string) =>
    request(base + path, { method: 'POST', headers: { 'content-type': type }, body });
  const [twirp, whip] = await Promise.all([
    post('/twirp/livekit.RoomService/ListRooms', 'application/json', '{}'),
    post('/whip/v1', 'application/sdp', ''),
  ]);
  return [
    twirp.status !== undefined && twirp.json?.code === 'unauthenticated' && `${base}/twirp`,
    whip.status === 401 && whip.text.includes('no permissions') && `${base}/whip`,
  ].filter((route) => route !== false);
}

async function checkHidden(settings: Settings): Promise<Finding> {
  const base = toHttpUrl(settings.livekitClientUrl);
  const exposed = (await Promise.all([...new Set([base, new URL(base).origin])].map(exposedRoutes))).flat();
  if (exposed.length === 0) return ok('livekit_hidden', "LiveKit's Twirp and WHIP routes are hidden.");
  return proxyFault(settings)(
    'livekit_hidden',
    `Clients can reach ${exposed.join(' and ')}. Twirp is LiveKit's admin API, and WHIP goes round the gate.`,
    'Have the proxy send only /rtc and below to LiveKit, and close port 7880 to the outside.',
  );
}

/** LiveKit, as clients reach it. `room` is one that is open there, if any is. */
export async function checkClientRoute(settings: Settings, room: Room | undefined, autoCreateIsOff: boolean) {
  const token = await checkToken(settings, room);
  if (token.status !== 'ok') return [token, skipped('gate', 'The gate is tried once a token gets through.')];
  const [upgrade, gate, hidden] = await Promise.all([
    checkUpgrade(settings, autoCreateIsOff),
    checkGate(settings),
    checkHidden(settings),
  ]);
  return [token, upgrade, gate, ...(gate.status === 'ok' ? [await checkGateRequest(settings)] : []), hidden];
}
