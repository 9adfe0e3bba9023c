import { Fragment, useEffect, useMemo } from 'react';
import { Store, useStore } from '../store.ts';
import type { Link } from './find-links.ts';

/** Its list of domains is heavy, so it loads with the first message shown. Until then, or if it fails, text is text. */
const finder = new Store<((text: string) => Link[]) | undefined>(undefined);

export function LinkedText({ text }: { text: string }) {
  const findLinks = useStore(finder);
  useEffect(() => {
    if (findLinks) return;
    import('./find-links.ts').then(
      (loaded) => finder.set(loaded.findLinks),
      () => {},
    );
  }, [findLinks]);
  const links = useMemo(() => findLinks?.(text) ?? [], [findLinks, text]);

  return (
    <>
      {links.map(({ start, end, href }, index) => (
        <Fragment key={start}>
          {text.slice(links[index - 1]?.end ?? 0, start)}
          <a href={href} title={href} target="_blank" rel="noopener noreferrer" dir="ltr">
            {text.slice(start, end)}
          </a>
        </Fragment>
      ))}
      {text.slice(links.at(-1)?.end ?? 0)}
    </>
  );
}
