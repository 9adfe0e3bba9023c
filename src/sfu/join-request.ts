import { gunzipSync } from 'node:zlib';
import { JoinRequest, WrappedJoinRequest, WrappedJoinRequest_Compression } from '@livekit/protocol';

const MAX_BYTES = 16 * 1024;

/** Decoders differ on repeated fields and wrong wire types, and agree on what an encoder writes. */
function decodeExactly<T extends { toBinary(): Uint8Array }>(
  type: { fromBinary(bytes: Uint8Array): T },
  bytes: Uint8Array,
): T | undefined {
  const message = type.fromBinary(bytes);
  return Buffer.compare(message.toBinary(), bytes) === 0 ? message : undefined;
}

function unwrap({ compression, joinRequest }: WrappedJoinRequest): Uint8Array | undefined {
  if (compression === WrappedJoinRequest_Compression.NONE) return joinRequest;
  if (compression !== WrappedJoinRequest_Compression.GZIP) return undefined;
  return gunzipSync(joinRequest, { maxOutputLength: MAX_BYTES });
}

/** True only if LiveKit cannot read this `join_request` parameter as a new join. */
export function asksToResume(parameter: string): boolean {
  if (!/^[\w-]+={0,2}$/.test(parameter)) return false;
  try {
    const wrapped = decodeExactly(WrappedJoinRequest, Buffer.from(parameter, 'base64url'));
    const bytes = wrapped && unwrap(wrapped);
    return bytes !== undefined && decodeExactly(JoinRequest, bytes)?.reconnect === true;
  } catch {
    return false;
  }
}
