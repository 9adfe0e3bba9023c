function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text.trim());
  } catch {
    return undefined;
  }
}

function withoutTrailingSlashes(path: string): string {
  let end = path.length;
  while (end > 0 && path[end - 1] === '/') end--;
  return path.slice(0, end);
}

/** One spelling for each URL: no surrounding spaces, default port or trailing slash; lower-case scheme and host. */
export function normalizeUrl(text: string): string | undefined {
  const url = parseUrl(text);
  if (!url?.host || url.username || url.password) return undefined;
  return `${url.protocol}//${url.host}${withoutTrailingSlashes(url.pathname)}${url.search}`;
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
