import type { UsherClient } from '../../protocol/client.ts';
import { t } from '../i18n/t.ts';
import { recordingsPath } from '../library/paths.ts';
import { useRead } from '../ui/use-read.ts';
import { isModerated, type KnownRoom } from './look-up.ts';

interface Props {
  api: UsherClient;
  reference: string;
  /** As it last was. Without it the server is asked, and the link comes a moment late. */
  room: KnownRoom | undefined;
}

/** A room that is over has no card to lead to its history. */
export function PastCallsLink({ api, reference, room }: Props) {
  const { value } = useRead(['calls', reference], () => api.calls(reference), { enabled: !room });
  if (!(room ? isModerated(room) : value?.calls.length)) return null;
  return (
    <a className="button" href={recordingsPath(reference)}>
      {t('Past calls')}
    </a>
  );
}
