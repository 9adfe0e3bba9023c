import { bytesToHex, hexToBytes } from 'nostr-tools/utils';

const NONCE_BYTES = 12;

export const random = (length: number) => crypto.getRandomValues(new Uint8Array(length));
export const bytesOf = (hex: string) => new Uint8Array(hexToBytes(hex));

const aesOf = (iv: BufferSource, mark: string) => ({
  name: 'AES-GCM',
  iv,
  additionalData: new TextEncoder().encode(mark),
});

/** A secret key as the server keeps it. `lock` is for AES-GCM. It opens only with the same `mark`. */
export async function seal(lock: CryptoKey, secretKey: string, mark = ''): Promise<string> {
  const iv = random(NONCE_BYTES);
  const encrypted = await crypto.subtle.encrypt(aesOf(iv, mark), lock, bytesOf(secretKey));
  return bytesToHex(iv) + bytesToHex(new Uint8Array(encrypted));
}

export async function unseal(lock: CryptoKey, sealed: string, mark = ''): Promise<Uint8Array> {
  const bytes = bytesOf(sealed);
  const aes = aesOf(bytes.slice(0, NONCE_BYTES), mark);
  return new Uint8Array(await crypto.subtle.decrypt(aes, lock, bytes.slice(NONCE_BYTES)));
}
