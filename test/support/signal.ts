import { DisconnectReason, type JoinResponse, SignalResponse } from '@livekit/protocol';
import { WebSocket } from 'ws';
import { until } from './wait.ts';

export interface SignalOptions {
  /** Added to the query: `{ publish: 'x' }` joins as `<identity>#x`. */
  query?: Record<string, string>;
  /** Sends the token as a Bearer header, as native clients do, and not in the query. */
  bearer?: boolean;
}

/** The answer to a WebSocket handshake that was turned down. */
class SignalRefused extends Error {
  constructor(readonly status: number) {
    super(`The signalling socket was refused with ${status}`);
  }
}

/** A session with no media: cheap, listed among the participants, and dropped by LiveKit within a minute. */
export class SignalSession {
  join: JoinResponse | undefined;
  connected = true;
  /** Such as PARTICIPANT_REMOVED, when LiveKit gave one. */
  disconnectReason: string | undefined;
  /** `performance.now()` at the disconnect. */
  disconnectedAt: number | undefined;
  private renewed: string | undefined;

  constructor(private readonly socket: WebSocket) {
    socket.on('message', (data: Buffer) => {
      const { message } = SignalResponse.fromBinary(data);
      if (message.case === 'join') this.join = message.value;
      if (message.case === 'refreshToken') this.renewed = message.value;
      if (message.case === 'leave') this.ended(DisconnectReason[message.value.reason]);
    });
    socket.on('close', () => this.ended('SOCKET_CLOSED'));
  }

  private ended(reason: string) {
    this.connected = false;
    this.disconnectReason ??= reason;
    this.disconnectedAt ??= performance.now();
  }

  get identity() {
    return this.join?.participant?.identity;
  }

  /** The latest token that LiveKit itself has issued to this session. */
  renewedToken() {
    return until('a renewed token', () => this.renewed);
  }

  /** Resolves to the reason. */
  waitForDisconnect(timeoutMs?: number) {
    return until(`${this.identity} to be disconnected`, () => this.disconnectReason, timeoutMs);
  }

  close() {
    this.socket.terminate();
  }
}

/** Opens LiveKit's signalling socket with the answer of POST /token. Rejects with SignalRefused. */
export function openSignal({ url, token }: { url: string; token: string }, { query, bearer }: SignalOptions = {}) {
  const parameters = new URLSearchParams({ protocol: '15', ...(bearer ? {} : { access_token: token }), ...query });
  const headers = bearer ? { authorization: `Bearer ${token}` } : {};
  const socket = new WebSocket(`${url}/rtc?${parameters}`, { headers, handshakeTimeout: 30_000 });
  const session = new SignalSession(socket);
  return new Promise<SignalSession>((resolve, reject) => {
    socket.on('error', reject);
    socket.once('message', () => resolve(session));
    socket.once('close', () => reject(new Error('The signalling socket closed before the join')));
    socket.once('unexpected-response', (_request, response) => {
      reject(new SignalRefused(response.statusCode ?? 0));
      socket.terminate();
    });
  });
}

/** 101 if the signalling socket opens (it is closed again), else the status of the refusal. */
export async function signalStatus(...args: Parameters<typeof openSignal>) {
  try {
    (await openSignal(...args)).close();
    return 101;
  } catch (error) {
    if (error instanceof SignalRefused) return error.status;
    throw error;
  }
}
