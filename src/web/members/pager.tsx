import { ChevronLeft, ChevronRight } from 'lucide-react';
import { useState } from 'react';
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
  if (count === 1) return null;
  // Not `disabled`, which would take the keyboard's focus away.
  const leadsTo = (other: number) =>
    other >= 0 && other < count ? { onClick: () => turnTo(other) } : { 'aria-disabled': true };
  return (
    <nav className="listed-pages" aria-label={label}>
      <IconButton label={previous} icon={ChevronLeft} {...leadsTo(page - 1)} />
      <span className="hint" role="status">
        {t('Page {page} of {count}', { page: page + 1, count })}
      </span>
      <IconButton label={next} icon={ChevronRight} {...leadsTo(page + 1)} />
    </nav>
  );
}
