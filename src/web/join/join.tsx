import { DoorOpen, MailOpen } from 'lucide-react';
import { useEffect, useState } from 'react';
import { shortName } from '../../protocol/display-name.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { fragmentField, isAutomatic, useLinkSecrets } from '../link-hints.ts';
import type { Destination } from '../links.ts';
import { LoadingPage } from '../loading-page.tsx';
import { NameField, nameIn } from '../members/name-field.tsx';
import { keyToJoinWith } from '../own-rooms.ts';
import { explain } from '../problems.ts';
import { type RoomOutline, titleOf } from '../room-outline.ts';
import { StartTime } from '../schedule/start-time.tsx';
import { becomeGuest, currentSession, lastGuestName } from '../session.ts';
import { SignIn } from '../sign-in/sign-in.tsx';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Form } from '../ui/fields.tsx';
import { later } from '../ui/later.tsx';
import { CardPage, ProblemPage, WaitingPage } from '../ui/page.tsx';
import { findRoomOutline } from './announced-room.ts';
import { type Invitation, useInvitation } from './invitation.ts';

// LiveKit is most of the page's weight, and nothing before the preview needs it.
const Meeting = later(async () => (await import('./meeting.tsx')).Meeting, <LoadingPage />);

function Welcome({ room, invitation }: { room?: RoomOutline; invitation?: Invitation }) {
  const [hasKey, setHasKey] = useState(false);
  const invited = invitation !== undefined && invitation.refusal === undefined;
  const linkedName = shortName(fragmentField('name'));
  useEffect(() => {
    if (invited && isAutomatic && linkedName) becomeGuest(linkedName);
  }, [invited, linkedName]);
  const signInInstead = config.community ? t('Sign in instead') : t('Sign in with Nostr instead');

  if (invitation?.refusal !== undefined && !hasKey) {
    return (
      <ProblemPage problem={explain(invitation.refusal)}>
        <Button onClick={() => setHasKey(true)}>{t('I am a member')}</Button>
      </ProblemPage>
    );
  }
  if (!invited || hasKey) {
    const lead = config.community ? t('Sign in to join this call.') : t('Sign in with Nostr to join this call.');
    return (
      <CardPage icon={DoorOpen} title={titleOf(room)} lead={lead}>
        <StartTime room={room} />
        <SignIn />
        {invited && (
          <Button tone="quiet" onClick={() => setHasKey(false)}>
            {t('Join as a guest instead')}
          </Button>
        )}
      </CardPage>
    );
  }
  return (
    <CardPage icon={MailOpen} title={titleOf(room)} lead={t('You are invited. Tell the others who you are.')}>
      <StartTime room={room} />
      <Form onSubmit={(fields) => becomeGuest(nameIn(fields))}>
        <NameField autoComplete="name" defaultValue={lastGuestName() || linkedName} />
        <Button type="submit" tone="primary">
          {t('Continue')}
        </Button>
        <Button tone="quiet" onClick={() => setHasKey(true)}>
          {signInInstead}
        </Button>
      </Form>
    </CardPage>
  );
}

export function Join({ destination }: { destination: Destination }) {
  const { reference } = destination;
  const session = useStore(currentSession);
  const secrets = useLinkSecrets();
  const invitation = useInvitation(reference, secrets.invite);
  const [announced, setAnnounced] = useState<RoomOutline>();
  useEffect(() => void findRoomOutline(destination).then(setAnnounced), [reference]);

  if (invitation === 'checking') return <WaitingPage>{t('Checking the link')}</WaitingPage>;
  if (!session) return <Welcome room={invitation?.offer ?? announced} invitation={invitation} />;
  const key = keyToJoinWith(session, reference, secrets.key);
  return (
    <Meeting
      key={`${session.signer.pubkey} ${secrets.invite} ${secrets.key}`}
      session={session}
      destination={destination}
      secrets={{ invite: invitation?.code, key }}
    />
  );
}
