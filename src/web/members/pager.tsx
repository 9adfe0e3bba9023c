import { ChevronLeft, ChevronRight } from 'lucide-react';
import { useState } from 'react';
import { t } from '../i18n/t.ts';
import { IconButton } from '../ui/buttons.tsx';

export function usePages<Item>(items: Item[], size: number) {
  const [chosen, turnTo] = useState(0);
  const count = Math.max(1, Math.ceil(items.length / size));
  const page = Math.min(chosen, count - 1);
  return { shown: items.slice(page * size, (page + 1) * size), page, count, turnTo };
}

interface Props {
  pages: ReturnType<typeof usePages>;
  label: string;
  previous: string;
  next: string;
}

export function Pager({ pages: { page, count, turnTo }, label, previous, next }: Props) {
  if (count === 1) return null;
  return (
    <nav className="listed-pages" aria-label={label}>
      <IconButton label={previous} icon={ChevronLeft} onClick={() => turnTo((page + count - 1) % count)} />
      <span className="hint" role="status">
        {t('Page {page} of {count}', { page: page + 1, count })}
      </span>
      <IconButton label={next} icon={ChevronRight} onClick={() => turnTo((page + 1) % count)} />
    </nav>
  );
}
