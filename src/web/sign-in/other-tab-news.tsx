import { X } from 'lucide-react';
import { t } from '../i18n/t.ts';
import { currentSession, dismissEndedElsewhere, endedElsewhere } from '../session.ts';
import { useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';

/** Says why the screen has changed, or the call has ended, with no press in this tab. */
export function OtherTabNews() {
  const { isNews } = useStore(endedElsewhere);
  const session = useStore(currentSession);
  if (!isNews || session?.guestName !== undefined) return null;
  return (
    <div className="banner">
      <span className="banner-text">
        {session
          ? t('Another tab has signed in, so this one uses that account too.')
          : t('You signed out in another tab.')}
      </span>
      <IconButton label={t('Dismiss')} icon={X} tone="quiet" onClick={dismissEndedElsewhere} />
    </div>
  );
}
