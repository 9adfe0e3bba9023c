import { Hourglass, KeyRound } from 'lucide-react';
import { useState } from 'react';
import type { LinkSecrets } from '../../protocol/links.ts';
import { parseFragment, toFragment } from '../../protocol/links.ts';
import type { RoomTraits } from '../../protocol/room-event.ts';
import { CallScreen } from '../call/call-screen.tsx';
import type { Destination } from '../links.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Form, NOT_BLANK, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { CardPage, HomeLink, ProblemPage, Waiting, WaitingPage } from '../ui/page.tsx';
import { titleOf } from '../ui/room-summary.tsx';
import { Preview } from './preview.tsx';
import { useMeeting } from './use-meeting.ts';
import '@livekit/components-styles';
import '../styles/call.css';
import '../styles/panels.css';

function MissingKey({ invite }: LinkSecrets) {
  const [keyless, setKeyless] = useState(false);
  function accept(text: string): void {
    const key = /^https?:\/\//.test(text) ? parseFragment(text.split('#')[1] ?? '').key : text;
    if (key) location.replace(toFragment({ invite, key }));
    else setKeyless(true);
  }
  return (
    <CardPage
      icon={KeyRound}
      title="This room needs a key"
      lead="The call is end-to-end encrypted, and your link does not hold its key. Ask the host for the full link. The server does not have the key."
    >
      <Form onSubmit={(fields) => accept(String(fields.get('key')).trim())}>
        <TextField label="Full link or key" name="key" pattern={NOT_BLANK} spellCheck={false} />
        {keyless && (
          <Notice problem={{ title: 'That link has no key either', advice: 'A full link has “key=” in it.' }} />
        )}
        <Button type="submit" tone="primary">
          Continue
        </Button>
      </Form>
    </CardPage>
  );
}

interface Props {
  session: Session;
  destination: Destination;
  secrets: LinkSecrets;
  /** The room as the relays describe it, shown until the server has. */
  announced?: RoomTraits;
}

export function Meeting({ session, destination, secrets, announced }: Props) {
  const { step, details, start, join } = useMeeting(session, destination, secrets);
  const room = details ?? announced;

  switch (step.name) {
    case 'checking':
      return <WaitingPage>Finding the room. Your signer may ask for approval.</WaitingPage>;
    case 'preview':
      if (room?.encrypted && !secrets.key) return <MissingKey invite={secrets.invite} />;
      return <Preview session={session} room={room} onJoin={join} />;
    case 'joining':
      return <WaitingPage>Joining</WaitingPage>;
    case 'lobby':
      return (
        <CardPage
          icon={Hourglass}
          title="You are in the lobby"
          lead={`“${titleOf(room)}” is private. Keep this page open, and you will join as soon as a moderator lets you in.`}
        >
          <Waiting>Waiting for a moderator</Waiting>
          <Button onClick={start}>Stop waiting</Button>
        </CardPage>
      );
    case 'call':
      return <CallScreen call={step.call} />;
    case 'stopped':
      return (
        <ProblemPage problem={step.problem} icon={step.icon}>
          {session.guestName === undefined && <HomeLink />}
          <Button tone="primary" onClick={start}>
            {step.retry}
          </Button>
        </ProblemPage>
      );
  }
}
