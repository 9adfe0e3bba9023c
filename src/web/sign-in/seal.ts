import { bytesToHex, hexToBytes } from 'nostr-tools/utils';

const NONCE_BYTES = 12;

export const random = (length: number) => crypto.getRandomValues(new Uint8Array(length));
export const bytesOf = (hex: string) => new Uint8Array(hexToBytes(hex));

/** A secret key as the server keeps it. `lock` is for AES-GCM. */
export async function seal(lock: CryptoKey, secretKey: string): Promise<string> {
  const iv = random(NONCE_BYTES);
  const encrypted = await crypto.subtle.encrypt({ name: 'AES-GCM', iv }, lock, bytesOf(secretKey));
  return bytesToHex(iv) + bytesToHex(new Uint8Array(encrypted));
}

export async function unseal(lock: CryptoKey, sealed: string): Promise<Uint8Array> {
  const bytes = bytesOf(sealed);
  const aes = { name: 'AES-GCM', iv: bytes.slice(0, NONCE_BYTES) };
  return new Uint8Array(await crypto.subtle.decrypt(aes, lock, bytes.slice(NONCE_BYTES)));
}
