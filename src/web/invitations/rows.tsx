import type { ReactNode } from 'react';
import { t } from '../i18n/t.ts';
import { Pager, type Pages, usePages } from '../members/pager.tsx';

const ROWS_A_PAGE = 5;

export function Row({ text, hints, children }: { text: string; hints: unknown[]; children?: ReactNode }) {
  return (
    <li className="listed">
      <div className="listed-text">
        <span>
          <bdi>{text}</bdi>
        </span>
        <span className="hint">{hints.filter(Boolean).join(' · ')}</span>
      </div>
      {children}
    </li>
  );
}

export function RowPager({ pages, label }: { pages: Pages; label: string }) {
  return <Pager pages={pages} label={label} previous={t('Previous page')} next={t('Next page')} />;
}

interface Props<Item> {
  title: string;
  items: Item[];
  children(item: Item, key: number): ReactNode;
}

/** A list that may have thousands of rows. */
export function Rows<Item>({ title, items, children }: Props<Item>) {
  const pages = usePages(items, ROWS_A_PAGE);
  if (items.length === 0) return null;
  return (
    <div className="invite-rows">
      <h3>{title}</h3>
      <ul aria-label={title}>{pages.shown.map((item, at) => children(item, pages.page * ROWS_A_PAGE + at))}</ul>
      <RowPager pages={pages} label={title} />
    </div>
  );
}
