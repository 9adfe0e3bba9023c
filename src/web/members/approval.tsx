import { Hourglass } from 'lucide-react';
import { useCallback, useEffect } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { load, save } from '../storage.ts';
import { RetryNotice } from '../ui/notice.tsx';
import { CardPage, HomeLink, ProblemPage, Waiting } from '../ui/page.tsx';
import { usePolling } from '../ui/use-polling.ts';

const REQUEST = 'usher.request-to-join';
const ASK_MS = 4000;

/** Kept so that the wait goes on after the page has been closed. */
export function noteRequest({ signer }: Session, code: string): void {
  save('localStorage', REQUEST, { pubkey: signer.pubkey, code });
}

/** The code of the link by which this person has asked to join, while there is no answer. */
export function openRequest({ signer }: Session): string | undefined {
  const { pubkey, code } = load('localStorage', REQUEST);
  return pubkey === signer.pubkey && typeof code === 'string' ? code : undefined;
}

export function Approval({ session, code, onApproved }: { session: Session; code: string; onApproved(): void }) {
  const ask = useCallback(async () => (await session.api.joinCommunity({ code })).status, [session, code]);
  const { value: status, error, refresh } = usePolling(ask, () => ASK_MS);
  const isDeclined = hasCode(error, 'invite_invalid');
  useEffect(() => {
    if (status === 'member' || isDeclined) save('localStorage', REQUEST, undefined);
    if (status === 'member') onApproved();
  }, [status, isDeclined, onApproved]);

  if (isDeclined) {
    const advice = t('If you think that is a mistake, ask an admin for a new join link.');
    return (
      <ProblemPage problem={{ title: t('Your request was not approved'), advice, detail: error.message }}>
        <HomeLink />
      </ProblemPage>
    );
  }
  return (
    <CardPage
      icon={Hourglass}
      title={t('Your request has been sent')}
      lead={t('You are in as soon as an admin approves it. Wait here, or come back later in this browser.')}
    >
      {error === undefined && <Waiting>{t('Waiting for an admin')}</Waiting>}
      <RetryNotice error={error} onRetry={refresh} />
    </CardPage>
  );
}
