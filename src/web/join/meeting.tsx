import { CalendarClock, Hourglass, KeyRound } from 'lucide-react';
import { useState } from 'react';
import { joinTarget, type LinkSecrets, parseFragment, toFragment } from '../../protocol/links.ts';
import { CallScreen } from '../call/call-screen.tsx';
import { t } from '../i18n/t.ts';
import { type Destination, joinUrl } from '../links.ts';
import { titleOf } from '../room-outline.ts';
import { StartTime, startOf } from '../schedule/start-time.tsx';
import { type Session, signsInPage } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Form, NOT_BLANK, TextField } from '../ui/fields.tsx';
import { later } from '../ui/later.tsx';
import { Notice } from '../ui/notice.tsx';
import { CardPage, HomeLink, ProblemPage, Waiting, WaitingPage } from '../ui/page.tsx';
import { CaptureNotice } from './capture-notice.tsx';
import type { KnownRoom } from './look-up.ts';
import { PastCallsLink } from './past-calls-link.tsx';
import { Preview } from './preview.tsx';
import { opensRoom, useMeeting } from './use-meeting.ts';
import '@livekit/components-styles';
import '../styles/call.css';
import '../styles/panels.css';

const CalendarButton = later(async () => (await import('../schedule/calendar-button.tsx')).CalendarButton);

function MissingKey({ invite }: LinkSecrets) {
  const [keyless, setKeyless] = useState(false);
  function accept(text: string): void {
    const isLink = /^https?:\/\/|^#?key=/i.test(text) || joinTarget(text) !== undefined;
    const key = isLink ? parseFragment(text).key : text;
    if (key) location.replace(toFragment({ invite, key }));
    else setKeyless(true);
  }
  return (
    <CardPage
      icon={KeyRound}
      title={t('This room needs a key')}
      lead={t(
        'The call is end-to-end encrypted, and your link does not hold its key. Ask the host for the full link. The server does not have the key.',
      )}
    >
      <Form onSubmit={(fields) => accept(String(fields.get('key')).trim())}>
        <TextField label={t('Full link or key')} name="key" pattern={NOT_BLANK} spellCheck={false} />
        {keyless && (
          <Notice problem={{ title: t('That link has no key either'), advice: t('A full link has “key=” in it.') }} />
        )}
        <Button type="submit" tone="primary">
          {t('Continue')}
        </Button>
      </Form>
    </CardPage>
  );
}

function whyWaiting(room: KnownRoom): string {
  const title = titleOf(room);
  if (room.locked) {
    return t('“{title}” is locked. Keep this page open, and you will join as soon as a moderator lets you in.', {
      title,
    });
  }
  return t('“{title}” is private. Keep this page open, and you will join as soon as a moderator lets you in.', {
    title,
  });
}

interface Props {
  session: Session;
  destination: Destination;
  secrets: LinkSecrets;
}

export function Meeting({ session, destination, secrets }: Props) {
  const { step, room, start, join } = useMeeting(session, destination, secrets);
  const title = titleOf(room);
  const isGuest = session.guestName !== undefined;
  const calendar = room && startOf(room) !== undefined && (
    <CalendarButton small room={room} link={joinUrl(destination.naddr, secrets)} />
  );

  if (step.name === 'stopped') {
    const { problem, icon, retry } = step.describe();
    return (
      <ProblemPage problem={problem} icon={icon}>
        {!isGuest && <HomeLink />}
        {!isGuest && step.isOver && destination.room && (
          <PastCallsLink api={session.api} reference={destination.reference} room={room} />
        )}
        <Button tone="primary" onClick={start}>
          {retry}
        </Button>
      </ProblemPage>
    );
  }
  if (step.name === 'checking' || !room) {
    return (
      <WaitingPage>
        {signsInPage(session) ? t('Loading') : t('Finding the room. Your signer may ask for approval.')}
      </WaitingPage>
    );
  }
  switch (step.name) {
    case 'preview':
      if (room.encrypted && !secrets.key) return <MissingKey invite={secrets.invite} />;
      return <Preview session={session} room={room} opens={opensRoom(room)} calendar={calendar} onJoin={join} />;
    case 'joining':
      return <WaitingPage>{t('Joining')}</WaitingPage>;
    case 'early':
      return (
        <CardPage
          icon={CalendarClock}
          title={step.triedToOpen ? t('Only a host can reopen this room') : t('This room is not open yet')}
          lead={t('Keep this page open, and you will join “{title}” as soon as the host opens it.', { title })}
        >
          <StartTime room={room} />
          <Waiting>{t('Waiting for the host')}</Waiting>
          <Button onClick={start}>{t('Stop waiting')}</Button>
        </CardPage>
      );
    case 'lobby':
      return (
        <CardPage icon={Hourglass} title={t('You are in the lobby')} lead={whyWaiting(room)}>
          <CaptureNotice room={room} />
          <Waiting>{t('Waiting for a moderator')}</Waiting>
          <Button onClick={start}>{t('Stop waiting')}</Button>
        </CardPage>
      );
    case 'call':
      return <CallScreen call={step.call} />;
  }
}
