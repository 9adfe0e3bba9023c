import { KeyRound } from 'lucide-react';
import { useState } from 'react';
import { t } from '../i18n/t.ts';
import { currentKey, type Session } from '../session.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { later } from '../ui/later.tsx';
import { useHasCopy } from './use-has-copy.ts';

export const SaveKeyDialog = later(async () => (await import('./save-key.tsx')).SaveKey);

/** Stays until the key that this browser holds has a copy. */
export function KeyNudge({ session }: { session: Session }) {
  const kept = useStore(currentKey);
  const [saving, setSaving] = useState(false);
  const hasCopy = useHasCopy(kept);
  if (!kept) return null;
  return (
    <>
      {!hasCopy && (
        <div className="banner nudge">
          <KeyRound aria-hidden />
          <p className="banner-text">
            {t('Your account is only in this browser. Save it, so that you cannot lose it.')}
          </p>
          <Button small onClick={() => setSaving(true)}>
            {t('Save account')}
          </Button>
        </div>
      )}
      {saving && <SaveKeyDialog session={session} kept={kept} onClose={() => setSaving(false)} />}
    </>
  );
}
