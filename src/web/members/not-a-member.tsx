import { UsersRound } from 'lucide-react';
import { useState } from 'react';
import { t } from '../i18n/t.ts';
import { OwnKey } from '../names/own-key.tsx';
import { type Session, withdrawnSession } from '../session.ts';
import { LinkForm } from '../sign-in/link-form.tsx';
import { Withdrawn } from '../sign-in/withdrawn.tsx';
import { useStore } from '../store.ts';
import { CardPage } from '../ui/page.tsx';
import { useRead } from '../ui/use-read.ts';
import { Approval, reopenedRequest, waitsByCookie } from './approval.tsx';
import { openRequest } from './open-request.ts';

const reload = () => location.reload();

export function NotAMember({ session }: { session: Session }) {
  const [open] = useState(() => openRequest(session));
  // If the server does not say, the words below are still true.
  const { value: code = open } = useRead(['reopened-request'], () => reopenedRequest(session), { enabled: !open });
  const { value: waits } = useRead(['waits-by-cookie'], () => waitsByCookie(session), { enabled: !open });
  if (useStore(withdrawnSession) === session) return <Withdrawn session={session} />;
  if (code || waits) return <Approval session={session} code={code} onApproved={reload} />;
  return (
    <CardPage
      icon={UsersRound}
      title={t('You are not a member here')}
      lead={t('Ask an admin for a join link, or to add your key.')}
    >
      <LinkForm />
      <OwnKey session={session} behind />
    </CardPage>
  );
}
