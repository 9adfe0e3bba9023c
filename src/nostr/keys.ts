import { decodeNip19, isHexKey } from '../protocol/keys.ts';

export * from '../protocol/keys.ts';

const CURVE_ORDER = 'fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141';

/** A usable secret key from hex or an nsec. */
export function parseSecretKey(text: string): Uint8Array | undefined {
  const decoded = decodeNip19(text);
  const hex = decoded?.type === 'nsec' ? Buffer.from(decoded.data).toString('hex') : text.trim().toLowerCase();
  if (!isHexKey(hex) || /^0+$/.test(hex) || hex >= CURVE_ORDER) return undefined;
  return new Uint8Array(Buffer.from(hex, 'hex'));
}
