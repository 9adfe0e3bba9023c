import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { t } from '../i18n/t.ts';
import type { Problem } from '../problems.ts';

export function Detail({ text }: { text?: string }) {
  if (!text) return null;
  return (
    <details className="detail">
      <summary>{t('Technical details')}</summary>
      <p>{text}</p>
    </details>
  );
}

/** A problem, shown beside the thing that it concerns. */
export function Notice({ problem, children }: { problem?: Problem; children?: ReactNode }) {
  if (!problem) return null;
  return (
    <div className="notice" role="alert">
      <CircleAlert aria-hidden />
      <div>
        <strong>{problem.title}</strong>
        <p>{problem.advice}</p>
        <Detail text={problem.detail} />
      </div>
      {children}
    </div>
  );
}
