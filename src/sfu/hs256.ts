import { hash } from 'node:crypto';

const BLOCK_BYTES = 64;
const DIGEST_BYTES = 32;
const JWT_HEADER = Buffer.from('{"alg":"HS256","typ":"JWT"}').toString('base64url');

/** HMAC-SHA-256 (RFC 2104) under one key, as two one-shot hashes. `createHmac` spends longer setting up than hashing. */
export class Hs256 {
  private inner: Buffer;
  private readonly outer: Buffer;

  constructor(secret: string) {
    const bytes = Buffer.from(secret);
    const key = bytes.length > BLOCK_BYTES ? hash('sha256', bytes, 'buffer') : bytes;
    const padded = (pad: number, space: number) =>
      Buffer.from(Array.from({ length: BLOCK_BYTES + space }, (_, index) => (key[index] ?? 0) ^ pad));
    this.inner = padded(0x36, 0);
    this.outer = padded(0x5c, DIGEST_BYTES);
  }

  jwt(claims: object): string {
    const signed = `${JWT_HEADER}.${Buffer.from(JSON.stringify(claims)).toString('base64url')}`;
    return `${signed}.${this.sign(signed)}`;
  }

  /** The signature, in base64url, of ASCII text. */
  sign(text: string): string {
    const length = BLOCK_BYTES + text.length;
    if (length > this.inner.length) this.inner = Buffer.concat([this.inner], length);
    this.inner.write(text, BLOCK_BYTES, 'latin1');
    this.outer.write(hash('sha256', this.inner.subarray(0, length), 'binary'), BLOCK_BYTES, 'latin1');
    return hash('sha256', this.outer, 'base64url');
  }
}
