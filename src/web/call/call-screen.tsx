import { RoomContext } from '@livekit/components-react';
import { LayoutGrid, MessageSquare, ShieldCheck, SquareUserRound, UserRoundPlus, UsersRound } from 'lucide-react';
import { use, useMemo, useState } from 'react';
import { t } from '../i18n/t.ts';
import { Among } from '../names/among.tsx';
import { titleOf } from '../room-outline.ts';
import { useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Heading } from '../ui/page.tsx';
import { Marking } from '../ui/people.tsx';
import { ChatPanel } from './chat-panel.tsx';
import type { Call } from './connect.ts';
import { CallContext, useCall, usePeople } from './context.ts';
import { Controls } from './controls.tsx';
import { InvitePanel } from './invite-panel.tsx';
import { LockBadge } from './lock.tsx';
import { Banners, FloatingReactions, ToastList } from './overlays.tsx';
import { PeoplePanel } from './people-panel.tsx';
import { moderates } from './person.ts';
import { CaptionLines, RecordingNotices } from './recording/index.ts';
import { Stage } from './stage.tsx';
import { TimeLeft } from './time-limit.tsx';
import { useChatSound, useJoinSound, useKnocks } from './use-alerts.ts';
import { useAnnouncements } from './use-announcements.ts';
import { useCurrentDetails } from './use-current-details.ts';
import { useWakeLock } from './use-wake-lock.ts';
import { Voices } from './volume.tsx';

type PanelName = 'people' | 'chat' | 'invite';

function useUnread(reading: boolean): number {
  const { chat } = useCall();
  const entries = useStore(chat);
  const [lastRead, setLastRead] = useState(chat.lastKeptId);
  const latest = Math.max(0, ...entries.map(({ id }) => id));
  if (reading && lastRead !== latest) setLastRead(latest);
  return entries.filter((entry) => entry.id > lastRead && !entry.mine).length;
}

function Layout() {
  const { details, key } = useCall();
  const people = usePeople();
  const [me] = people;
  const marks = use(Marking);
  const [panel, setPanel] = useState<PanelName>();
  const [speakerView, setSpeakerView] = useState(false);
  const [draft, setDraft] = useState('');
  const unread = useUnread(panel === 'chat');
  useAnnouncements(me);
  useKnocks(me, titleOf(details));
  useJoinSound();
  useChatSound(panel === 'chat');
  useWakeLock();
  const view = {
    label: speakerView ? t('Switch to grid view') : t('Switch to speaker view'),
    icon: speakerView ? LayoutGrid : SquareUserRound,
    onClick: () => setSpeakerView(!speakerView),
  };

  const close = () => setPanel(undefined);
  const opens = (name: PanelName) => ({
    tone: panel === name ? ('active' as const) : ('quiet' as const),
    'aria-expanded': panel === name,
    onClick: () => setPanel(panel === name ? undefined : name),
  });

  return (
    <div className="call">
      <header className="call-header">
        <Heading>{titleOf(details)}</Heading>
        {key && (
          <span className="call-mark" data-tone="safe" title={t('End-to-end encrypted')}>
            <ShieldCheck aria-hidden />
            <span>{t('End-to-end encrypted')}</span>
          </span>
        )}
        <LockBadge />
        <TimeLeft />
        <div className="call-tools">
          <IconButton {...view} tone="quiet" data-wide-only />
          {!me.guest && <IconButton label={t('Invite')} icon={UserRoundPlus} {...opens('invite')} />}
          <IconButton label={t('People: {count}', { count: people.length })} icon={UsersRound} {...opens('people')}>
            {people.length}
          </IconButton>
          <IconButton
            label={unread ? t('Chat ({count} unread)', { count: unread }) : t('Chat')}
            icon={MessageSquare}
            badge={unread}
            {...opens('chat')}
          />
        </div>
      </header>
      <main className="call-main">
        <RecordingNotices />
        <Banners showLobby={moderates(me) && panel !== 'people'} onShowLobby={() => setPanel('people')} />
        <div className="call-body">
          <div className="call-stage">
            <Stage people={people} speakerView={speakerView} />
            <CaptionLines />
            <FloatingReactions />
          </div>
          {panel === 'people' && <PeoplePanel people={people} onClose={close} />}
          {panel === 'chat' && <ChatPanel draft={draft} onDraft={setDraft} onClose={close} />}
          {panel === 'invite' && <InvitePanel people={people} onClose={close} />}
          <ToastList />
        </div>
      </main>
      <Controls me={me} view={view} />
      <Voices />
      {marks && <marks.Company people={people} />}
    </div>
  );
}

export function CallScreen({ call }: { call: Call }) {
  const details = useCurrentDetails(call);
  const current = useMemo(() => ({ ...call, details }), [call, details]);
  return (
    <RoomContext value={call.room}>
      <CallContext value={current}>
        <Among community={details.community}>
          <Layout />
        </Among>
      </CallContext>
    </RoomContext>
  );
}
