import { X } from 'lucide-react';
import { t } from '../i18n/t.ts';
import { explain } from '../problems.ts';
import { useStore } from '../store.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { useWhenBack } from '../ui/use-outage.ts';
import { failedLookUp, lookUpAgain } from './directory.ts';

/** Says why people are shown without their names. */
export function LookUpProblem() {
  const failed = useStore(failedLookUp);
  useWhenBack(failed?.error, lookUpAgain);
  if (!failed) return null;
  return (
    <div className="banner" data-tone="warning">
      <span className="banner-text">
        <strong>{t('Some names could not be loaded.')}</strong>
        <br />
        {explain(failed.error).title}
      </span>
      <Button small onClick={lookUpAgain}>
        {t('Load names')}
      </Button>
      <IconButton label={t('Dismiss')} icon={X} tone="quiet" onClick={() => failedLookUp.set(undefined)} />
    </div>
  );
}
