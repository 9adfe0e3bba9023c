import { useMemo, useSyncExternalStore } from 'react';
import { type LinkSecrets, parseFragment } from '../protocol/links.ts';

export const isOnLoopback = ['localhost', '127.0.0.1'].includes(location.hostname);

export function fragmentField(name: string): string | undefined {
  return new URLSearchParams(location.hash.slice(1)).get(name) || undefined;
}

/**
 * Whether the link asks the page to press the buttons on the way into the call, as those of `usher demo` do. On this
 * machine only, since elsewhere a link must not turn on someone's camera.
 */
export const isAutomatic = isOnLoopback && fragmentField('auto') === '1';

/** The fragment for the page that this one leads to. */
export function carriedHints(): string {
  return isAutomatic ? '#auto=1' : '';
}

function onFragmentChange(listener: () => void): () => void {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}

export function useLinkSecrets(): LinkSecrets {
  const fragment = useSyncExternalStore(onFragmentChange, () => location.hash);
  return useMemo(() => parseFragment(fragment), [fragment]);
}
