import { useMemo, useSyncExternalStore } from 'react';
import { fragmentText, joinLink, joinTarget, type LinkSecrets, parseFragment } from '../protocol/links.ts';
import { config } from './config.ts';

/** Where a messenger has encoded the `#`, the secrets are in the path or the query. They go back to the fragment. */
function mendAddress(): void {
  const { pathname, search, hash } = location;
  const target = joinTarget(pathname);
  if (!target) return;
  const { invite, key } = parseFragment(pathname + search);
  const link = invite || key ? parseFragment(pathname + search + hash) : undefined;
  history.replaceState(null, '', joinLink(config.basePath, target, link) + (link ? '' : hash));
}
mendAddress();

export const isOnLoopback = ['localhost', '127.0.0.1'].includes(location.hostname);

export function fragmentField(name: string): string | undefined {
  return fragmentText(name, location.hash);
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

const useFragment = () => useSyncExternalStore(onFragmentChange, () => location.hash);

export function useFragmentField(name: string): string | undefined {
  return fragmentText(name, useFragment());
}

/** Takes what the link carried out of the address bar. */
export function dropFragment(): void {
  history.replaceState(null, '', location.pathname + location.search);
  dispatchEvent(new Event('hashchange'));
}

export function useLinkSecrets(): LinkSecrets {
  const fragment = useFragment();
  return useMemo(() => parseFragment(fragment), [fragment]);
}
