import { ChevronLeft, ChevronRight } from 'lucide-react';
import { useLayoutEffect, useRef, useState } from 'react';
import { t } from '../i18n/t.ts';
import { IconButton } from '../ui/buttons.tsx';

export interface Pages {
  /** From 0. */
  page: number;
  count: number;
  /** To the page before or after. */
  turnTo(page: number): void;
}

export function usePages<Item>(items: Item[], size: number): Pages & { shown: Item[] } {
  const [chosen, turnTo] = useState(0);
  const count = Math.max(1, Math.ceil(items.length / size));
  const page = Math.min(chosen, count - 1);
  return { shown: items.slice(page * size, (page + 1) * size), page, count, turnTo };
}

interface Props {
  pages: Pages;
  label: string;
  previous: string;
  next: string;
}

export function Pager({ pages: { page, count, turnTo }, label, previous, next }: Props) {
  const nav = useRef<HTMLElement>(null);
  const wanted = useRef<number>(undefined);
  // The pager is below its list, so on a small screen a new page would begin out of sight.
  useLayoutEffect(() => {
    const section = nav.current?.closest('section');
    if (wanted.current === page && section && section.getBoundingClientRect().top < 0) section.scrollIntoView();
    wanted.current = undefined;
  }, [page]);

  if (count === 1) return null;
  function turn(other: number): void {
    wanted.current = other;
    turnTo(other);
  }
  // Not `disabled`, which would take the keyboard's focus away.
  const leadsTo = (other: number) =>
    other >= 0 && other < count ? { onClick: () => turn(other) } : { 'aria-disabled': true };
  return (
    <nav ref={nav} className="listed-pages" aria-label={label}>
      <IconButton label={previous} icon={ChevronLeft} {...leadsTo(page - 1)} />
      <span className="hint" role="status">
        {t('Page {page} of {count}', { page: page + 1, count })}
      </span>
      <IconButton label={next} icon={ChevronRight} {...leadsTo(page + 1)} />
    </nav>
  );
}
