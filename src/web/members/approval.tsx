import { Hourglass } from 'lucide-react';
import { useEffect } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import type { JoinAnswer } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { loadKept, saveKept } from '../kept.ts';
import { currentKey, type Session } from '../session.ts';
import { settleCookie } from '../sign-in/cookie.ts';
import { RetryNotice } from '../ui/notice.tsx';
import { CardPage, HomeLink, ProblemPage, Waiting } from '../ui/page.tsx';
import { usePolling } from '../ui/use-read.ts';
import { forgetRequest, noteRequest } from './open-request.ts';

const ASK_MS = 4000;
const ASK_AFTER_NO_MS = 15_000;

/** A browser that came back by its cookie no longer has the link's code. */
async function answerTo(
  { api }: Session,
  code: string | undefined,
): Promise<{ status: JoinAnswer['status'] | 'refused'; refusal?: string }> {
  try {
    if (code) return await api.joinCommunity({ code });
    return { status: (await api.findCookie()).waiting ? 'waiting' : 'member' };
  } catch (error) {
    if (hasCode(error, code ? 'invite_invalid' : 'not_found')) return { status: 'refused', refusal: error.message };
    throw error;
  }
}

function noteAnswer({ signer }: Session, code: string): void {
  forgetRequest();
  saveKept(signer.pubkey, 'answered-request', { code });
}

/** The code of a request that waits again, because an admin has undone the answer. */
export async function reopenedRequest(session: Session): Promise<string | undefined> {
  const { code } = loadKept(session.signer.pubkey, 'answered-request');
  return typeof code === 'string' && (await answerTo(session, code)).status === 'waiting' ? code : undefined;
}

export async function waitsByCookie(session: Session): Promise<boolean> {
  return currentKey.get()?.source === 'cookie' && (await answerTo(session, undefined)).status === 'waiting';
}

/** It goes on asking after a no, which an admin may take back. */
export function Approval({ session, code, onApproved }: { session: Session; code?: string; onApproved(): void }) {
  const ask = () => answerTo(session, code);
  const intervalMs = (last?: { refusal?: string }) => (last?.refusal ? ASK_AFTER_NO_MS : ASK_MS);
  const { value: answer, error, refresh } = usePolling(['approval', code], ask, intervalMs);
  const status = answer?.status;
  useEffect(() => {
    // A no ends the cookie, so a request that is taken up again needs a new one.
    if (code && status && status !== 'refused') void settleCookie();
    if (code && status === 'waiting') noteRequest(session, code);
    else if (code && status) noteAnswer(session, code);
    if (status === 'member') onApproved();
  }, [status, session, code, onApproved]);

  if (answer?.refusal) {
    const advice = t('If you think that is a mistake, ask an admin for a new join link.');
    return (
      <ProblemPage problem={{ title: t('Your request was not approved'), advice, detail: answer.refusal }}>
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
