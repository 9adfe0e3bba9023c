import { Video } from 'lucide-react';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { currentSession } from '../session.ts';
import { SignIn } from '../sign-in/sign-in.tsx';
import { useStore } from '../store.ts';
import { later } from '../ui/later.tsx';
import { CardPage, Page } from '../ui/page.tsx';

const RoomList = later(async () => (await import('./room-list.tsx')).RoomList, <Page>{null}</Page>);

export function Home() {
  const session = useStore(currentSession);
  if (session) return <RoomList key={session.signer.pubkey} session={session} />;
  const lead = config.community
    ? t('Sign in to see its rooms, or to start one.')
    : t('Sign in with Nostr to see its rooms, or to start one.');
  return (
    <CardPage icon={Video} title={t('Calls for your community')} lead={lead}>
      <SignIn />
    </CardPage>
  );
}
