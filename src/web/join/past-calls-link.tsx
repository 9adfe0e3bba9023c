import { useEffect, useState } from 'react';
import type { UsherClient } from '../../protocol/client.ts';
import { t } from '../i18n/t.ts';
import { recordingsPath } from '../library/paths.ts';

/** A room that is over has no card to lead to its history. Only the server knows who may still see that. */
export function PastCallsLink({ api, room }: { api: UsherClient; room: string }) {
  const [hasCalls, setHasCalls] = useState(false);
  useEffect(() => {
    api.calls(room).then(
      ({ calls }) => setHasCalls(calls.length > 0),
      () => {},
    );
  }, [api, room]);
  if (!hasCalls) return null;
  return (
    <a className="button" href={recordingsPath(room)}>
      {t('Past calls')}
    </a>
  );
}
