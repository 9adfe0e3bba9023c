import { DoorOpen, MailOpen } from 'lucide-react';
import { lazy, Suspense, useEffect, useState } from 'react';
import type { RoomTraits } from '../../protocol/room-event.ts';
import { config } from '../config.ts';
import { fragmentField, isAutomatic, useLinkSecrets } from '../link-hints.ts';
import type { Destination } from '../links.ts';
import { MAX_NAME_LENGTH } from '../nostr/profiles.ts';
import { becomeGuest, currentSession, lastGuestName } from '../session.ts';
import { SignIn } from '../sign-in/sign-in.tsx';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Form, NOT_BLANK, TextField } from '../ui/fields.tsx';
import { CardPage, WaitingPage } from '../ui/page.tsx';
import { titleOf } from '../ui/room-summary.tsx';
import { findRoomTraits } from './announced-room.ts';

// LiveKit is most of the page's weight, and nothing before the preview needs it.
const Meeting = lazy(async () => ({ default: (await import('./meeting.tsx')).Meeting }));

function Welcome({ traits, invited }: { traits?: RoomTraits; invited: boolean }) {
  const [hasKey, setHasKey] = useState(false);
  const linkedName = fragmentField('name')?.slice(0, MAX_NAME_LENGTH);
  useEffect(() => {
    if (invited && isAutomatic && linkedName) becomeGuest(linkedName);
  }, [invited, linkedName]);
  const signIn = config.community ? 'Sign in' : 'Sign in with Nostr';
  if (!invited || hasKey) {
    return (
      <CardPage icon={DoorOpen} title={titleOf(traits)} lead={`${signIn} to join this call.`}>
        <SignIn />
        {invited && (
          <Button tone="quiet" onClick={() => setHasKey(false)}>
            Join as a guest instead
          </Button>
        )}
      </CardPage>
    );
  }
  return (
    <CardPage icon={MailOpen} title={titleOf(traits)} lead="You are invited. Tell the others who you are.">
      <Form onSubmit={(fields) => becomeGuest(String(fields.get('name')).trim())}>
        <TextField
          label="Your name"
          name="name"
          autoComplete="name"
          defaultValue={lastGuestName() || linkedName}
          maxLength={MAX_NAME_LENGTH}
          pattern={NOT_BLANK}
          dir="auto"
        />
        <Button type="submit" tone="primary">
          Continue
        </Button>
        <Button tone="quiet" onClick={() => setHasKey(true)}>
          {signIn} instead
        </Button>
      </Form>
    </CardPage>
  );
}

export function Join({ destination }: { destination: Destination }) {
  const session = useStore(currentSession);
  const secrets = useLinkSecrets();
  const [traits, setTraits] = useState<RoomTraits>();
  useEffect(() => void findRoomTraits(destination).then(setTraits), [destination]);

  if (!session) return <Welcome traits={traits} invited={secrets.invite !== undefined} />;
  return (
    <Suspense fallback={<WaitingPage>Loading</WaitingPage>}>
      <Meeting
        key={`${session.signer.pubkey} ${secrets.invite} ${secrets.key}`}
        session={session}
        destination={destination}
        secrets={secrets}
        announced={traits}
      />
    </Suspense>
  );
}
