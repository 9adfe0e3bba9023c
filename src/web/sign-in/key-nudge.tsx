import { KeyRound } from 'lucide-react';
import { useState } from 'react';
import { t } from '../i18n/t.ts';
import { currentKey, type Session } from '../session.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { later } from '../ui/later.tsx';
import { useHasCopy } from './use-has-copy.ts';
import { useWayIn } from './use-way-in.ts';

export const SaveKeyDialog = later(async () => (await import('./save-key.tsx')).SaveKey);

/** Stays until the key that this browser holds has a copy, or its person could sign in again without an admin. */
export function KeyNudge({ session }: { session: Session }) {
  const kept = useStore(currentKey);
  const [saving, setSaving] = useState(false);
  const hasCopy = useHasCopy(kept);
  const way = useWayIn(session, kept !== undefined && !hasCopy);
  if (!kept) return null;
  return (
    <>
      {(way === 'admin' || way === 'none') && (
        <div className="banner nudge">
          <KeyRound aria-hidden />
          <p className="banner-text">
            {t('Save your account, so that you can get back in without an admin if you lose this device.')}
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
