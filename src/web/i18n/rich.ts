import { createElement, Fragment, type ReactNode } from 'react';
import { t } from './t.ts';

type Part = ReactNode | ((inner: ReactNode) => ReactNode);

/**
 * Like `t`, for a sentence that holds elements. `{name}` takes any node, and `<link>text</link>` takes a function.
 * Only numbers pass through the message, so nobody's name is ever read as a tag.
 */
export function rich(message: string, parts: Record<string, Part>): ReactNode {
  const markers = Object.entries(parts).map(([name, part]) => [
    name,
    typeof part === 'number' ? part : `<${name}></${name}>`,
  ]);
  return fill(t(message, Object.fromEntries(markers)), parts);
}

function fill(text: string, parts: Record<string, Part>): ReactNode {
  const [whole, name = '', inner = ''] = /<(\w+)>(.*?)<\/\1>/s.exec(text) ?? [];
  if (!whole) return text;
  const start = text.indexOf(whole);
  const part = parts[name];
  return createElement(
    Fragment,
    null,
    text.slice(0, start),
    typeof part === 'function' ? part(fill(inner, parts)) : part,
    fill(text.slice(start + whole.length), parts),
  );
}
