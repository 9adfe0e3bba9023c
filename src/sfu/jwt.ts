import { createHmac } from 'node:crypto';
import type { Settings } from '../config/settings.ts';

export type LiveKitKey = Pick<Settings, 'livekitApiKey' | 'livekitApiSecret'>;

const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString('base64url');
const HEADER = encode({ alg: 'HS256', typ: 'JWT' });

/** Signs every token that LiveKit gets from us. The SDK's signer goes through WebCrypto, and takes several times as long. */
export function signJwt(key: LiveKitKey, now: number, expiresAt: number, claims: object): string {
  const signed = `${HEADER}.${encode({ iss: key.livekitApiKey, nbf: now, exp: expiresAt, ...claims })}`;
  return `${signed}.${createHmac('sha256', key.livekitApiSecret).update(signed).digest('base64url')}`;
}
