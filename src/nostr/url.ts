/** The look-behind keeps the time linear in a long run of slashes. */
const TRAILING_SLASHES = /(?<!\/)\/+$/;

/** One spelling for each URL: no surrounding spaces, default port or trailing slash; lower-case scheme and host. */
export function normalizeUrl(text: string): string | undefined {
  const url = URL.parse(text.trim());
  if (!url?.host || url.username || url.password) return undefined;
  return `${url.protocol}//${url.host}${url.pathname.replace(TRAILING_SLASHES, '')}${url.search}`;
}

/** A relay's URL as people write it. With no scheme it is `wss://`; `http(s)://` becomes `ws(s)://`. */
export function normalizeRelayUrl(text: string): string | undefined {
  const trimmed = text.trim();
  const url = normalizeUrl(trimmed.includes('://') ? trimmed : `wss://${trimmed}`)?.replace(/^http/, 'ws');
  return url && /^wss?:\/\//.test(url) ? url : undefined;
}

export function toHttpUrl(url: string): string {
  return url.replace(/^ws/, 'http');
}
