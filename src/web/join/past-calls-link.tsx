import { useEffect, useState } from 'react';
import type { UsherClient } from '../../protocol/client.ts';
import { t } from '../i18n/t.ts';
import { recordingsPath } from '../library/paths.ts';
import { isModerated, type KnownRoom } from './look-up.ts';

interface Props {
  api: UsherClient;
  reference: string;
  /** As it last was. Without it the server is asked, and the link comes a moment late. */
  room: KnownRoom | undefined;
}

/** A room that is over has no card to lead to its history. */
export function PastCallsLink({ api, reference, room }: Props) {
  const [hasCalls, setHasCalls] = useState(false);
  useEffect(() => {
    if (room) return;
    api.calls(reference).then(
      ({ calls }) => setHasCalls(calls.length > 0),
      () => {},
    );
  }, [api, reference, room]);
  if (!(room ? isModerated(room) : hasCalls)) return null;
  return (
    <a className="button" href={recordingsPath(reference)}>
      {t('Past calls')}
    </a>
  );
}
