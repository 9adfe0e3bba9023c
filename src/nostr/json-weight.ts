/** Far more than any HTTP request needs. */
export const MAX_JSON_PARTS = 500;
const [QUOTE, BACKSLASH, BRACKET, BRACE, COLON] = Buffer.from('"\\[{:');

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(end - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

/** Parsing costs by the array, object and field: 16 KiB of them take as long as ten whole token requests. */
export function isHeavyJson(text: string, maxParts = MAX_JSON_PARTS): boolean {
  if (text.length <= 2 * maxParts) return false;
  let parts = 0;
  for (let at = 0; at < text.length && parts <= maxParts; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (code === BRACKET || code === BRACE || code === COLON) parts++;
  }
  return parts > maxParts;
}

/** Undefined if the text is not JSON. Ask `isHeavyJson` first. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
