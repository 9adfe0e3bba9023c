import { gzipSync } from 'node:zlib';
import { JoinRequest, SignalResponse, WrappedJoinRequest } from '@livekit/protocol';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';

const GZIP = 1;

export function wrap(request: Uint8Array, compression = GZIP) {
  const joinRequest = compression === GZIP ? gzipSync(request) : request;
  const bytes = new WrappedJoinRequest({ compression, joinRequest }).toBinary();
  return Buffer.from(bytes).toString('base64').replaceAll('+', '-').replaceAll('/', '_');
}

/** The `join_request` parameter of /rtc/v1. */
export function joinRequest(fields: ConstructorParameters<typeof JoinRequest>[0]) {
  return wrap(new JoinRequest({ clientInfo: { protocol: 15 }, ...fields }).toBinary());
}

/** Opens a socket at exactly this URL. Gives the kind of LiveKit's first message ("join", "reconnect") or the status. */
export function firstAnswer(url: string) {
  const socket = new WebSocket(url, { handshakeTimeout: 30_000 });
  // A session with no media ends with its socket.
  onTestFinished(() => socket.terminate());
  return new Promise<string | number | undefined>((resolve, reject) => {
    socket.on('error', reject);
    socket.once('message', (data: Buffer) => resolve(SignalResponse.fromBinary(data).message.case));
    socket.once('unexpected-response', (_request, response) => resolve(response.statusCode));
  });
}
