import { KeyRound } from 'lucide-react';
import { useMe } from '../devices/use-me.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { wayInOf } from './use-way-in.ts';

/** It follows the person's devices and address, which may change while it is on the screen. */
export function NudgeBanner({ session, onSave }: { session: Session; onSave(): void }) {
  const { value: me, error } = useMe(session);
  if (me ? wayInOf(me) !== 'admin' : error === undefined) return null;
  return (
    <div className="banner nudge">
      <KeyRound aria-hidden />
      <p className="banner-text">
        {t('Save your account, so that you can get back in without an admin if you lose this device.')}
      </p>
      <Button small onClick={onSave}>
        {t('Save account')}
      </Button>
    </div>
  );
}
