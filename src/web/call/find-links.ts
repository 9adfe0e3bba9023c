import { find } from 'linkifyjs';

export interface Link {
  start: number;
  end: number;
  href: string;
}

/** Quotes and stops of other languages, which belong to the sentence. */
const CLOSING = /[\p{Pi}\p{Pf}…。、，！？；：）」』؟،]+$/u;
/** A bare name such as notes.zip or readme.md is more likely a file than a site. */
const MEANT_AS_ADDRESS = /^(https?:\/\/|mailto:|www\.)|^[^/]+\/./i;

/** Nothing that runs code, and nothing that reads as one host and leads to another. */
function safeHref(href: string): string | undefined {
  try {
    const url = new URL(href);
    const isSafe = /^(https?|mailto):$/.test(url.protocol) && !url.username && !url.password && !/\p{Cf}/u.test(href);
    return isSafe ? url.href : undefined;
  } catch {
    return undefined;
  }
}

export function findLinks(text: string): Link[] {
  return find(text, { defaultProtocol: 'https' }).flatMap(({ type, value, href, start }) => {
    const shown = value.replace(CLOSING, '');
    const safe = (type === 'email' || MEANT_AS_ADDRESS.test(shown)) && safeHref(href.replace(CLOSING, ''));
    return safe ? [{ start, end: start + shown.length, href: safe }] : [];
  });
}
