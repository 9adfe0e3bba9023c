import { ChevronLeft, ChevronRight } from 'lucide-react';
import { useState } from 'react';
import { IconButton } from '../ui/buttons.tsx';

export function usePages<Item>(items: Item[], size: number) {
  const [chosen, turnTo] = useState(0);
  const count = Math.max(1, Math.ceil(items.length / size));
  const page = Math.min(chosen, count - 1);
  return { shown: items.slice(page * size, (page + 1) * size), page, count, turnTo };
}

export function Pager({ pages: { page, count, turnTo }, of }: { pages: ReturnType<typeof usePages>; of: string }) {
  if (count === 1) return null;
  return (
    <nav className="listed-pages" aria-label={`Pages of ${of}`}>
      <IconButton label={`Previous ${of}`} icon={ChevronLeft} onClick={() => turnTo((page + count - 1) % count)} />
      <span className="hint" role="status">
        Page {page + 1} of {count}
      </span>
      <IconButton label={`Next ${of}`} icon={ChevronRight} onClick={() => turnTo((page + 1) % count)} />
    </nav>
  );
}
