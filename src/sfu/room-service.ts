import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import type { VideoGrant } from 'livekit-server-sdk';
import { nowSeconds } from '../nostr/event.ts';
import { type NetworkFaultKind, networkFaultOf } from '../nostr/network.ts';
import { toHttpUrl } from '../nostr/url.ts';
import { jsonObject } from '../protocol/json.ts';
import { type LiveKitKey, signJwt } from './jwt.ts';

const ROUTE = '/twirp/livekit.RoomService/';
const TOKEN_SECONDS = 600;

export interface LiveKitAccess extends LiveKitKey {
  livekitUrl: string;
}

type LiveKitFaultKind = NetworkFaultKind | 'wrong_key' | 'clocks_differ' | 'not_found' | 'server_error' | 'other';

/** The message is safe to show anyone. LiveKit's own is never kept: a 401 repeats our admin token. */
export class LiveKitError extends Error {
  constructor(
    message: string,
    readonly kind: LiveKitFaultKind = 'other',
  ) {
    super(message);
  }

  /** What a cluster answers for a room whose node has died. */
  get mayBeDeadNode(): boolean {
    return this.kind === 'timed_out' || this.kind === 'server_error';
  }
}

export function unreachable(error: unknown): LiveKitError {
  const { message, kind } = networkFaultOf(error);
  return new LiveKitError(message, kind);
}

function refusal(status: number, body: string): LiveKitError {
  if (status === 401) {
    return /expired|not valid yet|\bnbf\b|\bexp\b/.test(body)
      ? new LiveKitError("refuses our token: its clock differs from the operator's", 'clocks_differ')
      : new LiveKitError('wrong key: it refuses LIVEKIT_API_KEY or LIVEKIT_API_SECRET', 'wrong_key');
  }
  const code = jsonObject(body)?.code;
  const shown = typeof code === 'string' && /^\w{1,40}$/.test(code) ? ` (${code})` : '';
  // Only the code says that something is not there: a proxy's 404 has none.
  const kind = code === 'not_found' ? code : status >= 500 ? 'server_error' : 'other';
  return new LiveKitError(`answered HTTP ${status}${shown}`, kind);
}

/**
 * Calls LiveKit's room API, which is JSON over HTTP. The SDK's client goes through `fetch` and WebCrypto, which take
 * longer than LiveKit does to answer, and cost megabytes of memory.
 */
export class RoomService {
  constructor(private readonly access: LiveKitAccess) {}

  /** Throws LiveKitError. */
  async call(method: string, grant: VideoGrant, fields: object, timeoutMs: number): Promise<Record<string, unknown>> {
    const { status, body } = await this.post(method, grant, JSON.stringify(fields), timeoutMs).catch((error) => {
      throw unreachable(error);
    });
    if (status !== 200) throw refusal(status, body);
    const answer = jsonObject(body);
    if (!answer) throw new LiveKitError('answered something that is not its API');
    return answer;
  }

  private post(method: string, video: VideoGrant, sent: string, timeoutMs: number) {
    const url = new URL(ROUTE + method, toHttpUrl(this.access.livekitUrl));
    const now = nowSeconds();
    const token = signJwt(this.access, now, now + TOKEN_SECONDS, { video });
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, { method: 'POST', headers });
    let timer: NodeJS.Timeout;
    return new Promise<{ status: number; body: string }>((resolve, reject) => {
      const onResponse = (response: IncomingMessage) =>
        text(response).then((body) => resolve({ status: response.statusCode ?? 0, body }), reject);
      request.on('response', onResponse).on('error', reject).end(sent);
      // After a stall of our own, an answer that is waiting is read first.
      timer = setTimeout(() => setImmediate(giveUp), timeoutMs);
      function giveUp(): void {
        if (request.destroyed) return;
        reject(new Error('timed out'));
        request.destroy();
      }
    }).finally(() => clearTimeout(timer));
  }
}
