/** Far more than any request needs. */
export const MAX_JSON_PARTS = 500;
const [QUOTE, BACKSLASH, BRACKET, BRACE, COLON] = Buffer.from('"\\[{:');

/** Parsing costs by the array, object and field: 16 KiB of them take as long as ten whole token requests. */
export function isHeavyJson(bytes: Uint8Array): boolean {
  if (bytes.length <= 2 * MAX_JSON_PARTS) return false;
  let parts = 0;
  let isInString = false;
  for (let at = 0; at < bytes.length && parts <= MAX_JSON_PARTS; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) isInString = !isInString;
    else if (isInString) at += byte === BACKSLASH ? 1 : 0;
    else if (byte === BRACKET || byte === BRACE || byte === COLON) parts++;
  }
  return parts > MAX_JSON_PARTS;
}
