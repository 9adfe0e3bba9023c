import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { t } from '../i18n/t.ts';
import { explain, type Problem } from '../problems.ts';
import { Button } from './buttons.tsx';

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

/** Why a read failed, if it did, with a button to read again. */
export function RetryNotice({ error, onRetry }: { error: unknown; onRetry(): void }) {
  return (
    <Notice problem={error === undefined ? undefined : explain(error)}>
      <Button small onClick={onRetry}>
        {t('Try again')}
      </Button>
    </Notice>
  );
}
