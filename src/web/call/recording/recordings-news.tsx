import { Film, X } from 'lucide-react';
import { useState } from 'react';
import { t } from '../../i18n/t.ts';
import { recordingsPath } from '../../library/paths.ts';
import { referenceTo } from '../../links.ts';
import { IconButton } from '../../ui/buttons.tsx';
import { useCall } from '../context.ts';

/** The value begins with how many recordings are ready. */
function describeChange(before: string, after: string): string {
  const added = (Number.parseInt(after, 10) || 0) - (Number.parseInt(before, 10) || 0);
  if (added > 0) return t('A new recording is ready.');
  return added < 0 ? t('A recording was deleted.') : t('This room’s recordings have changed.');
}

/** `recordings` is the value in the room's metadata. Guests cannot play recordings, so they get no link. */
export function RecordingsNews({ recordings, isGuest }: { recordings: string; isGuest: boolean }) {
  const { details } = useCall();
  const [seen, setSeen] = useState<{ recordings: string; before?: string }>({ recordings });
  if (seen.recordings !== recordings) setSeen({ recordings, before: seen.recordings });
  const path = recordingsPath(referenceTo(details));
  return (
    <div role="status">
      {seen.before !== undefined && (
        <div className="banner">
          <Film aria-hidden />
          <span className="banner-text">{describeChange(seen.before, seen.recordings)}</span>
          {!isGuest && (
            <a className="button" data-small href={path} target="_blank" rel="noopener">
              {t('Open recordings')}
            </a>
          )}
          <IconButton label={t('Dismiss')} icon={X} tone="quiet" onClick={() => setSeen({ recordings })} />
        </div>
      )}
    </div>
  );
}
