import { RoomAudioRenderer, RoomContext } from '@livekit/components-react';
import { LayoutGrid, MessageSquare, ShieldCheck, SquareUserRound, UserRoundPlus, UsersRound } from 'lucide-react';
import { useState } from 'react';
import { useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Heading } from '../ui/page.tsx';
import { titleOf } from '../ui/room-summary.tsx';
import { ChatPanel } from './chat-panel.tsx';
import type { Call } from './connect.ts';
import { CallContext, useCall, usePeople } from './context.ts';
import { Controls } from './controls.tsx';
import { InvitePanel } from './invite-panel.tsx';
import { Banners, FloatingReactions, ToastList } from './overlays.tsx';
import { PeoplePanel } from './people-panel.tsx';
import { moderates } from './person.ts';
import { Stage } from './stage.tsx';
import { useAnnouncements } from './use-announcements.ts';

type PanelName = 'people' | 'chat' | 'invite';

function useUnread(reading: boolean): number {
  const entries = useStore(useCall().chat);
  const [lastRead, setLastRead] = useState(0);
  const latest = Math.max(0, ...entries.map(({ id }) => id));
  if (reading && lastRead !== latest) setLastRead(latest);
  return entries.filter((entry) => entry.id > lastRead && !entry.mine).length;
}

function Layout() {
  const { details, key } = useCall();
  const people = usePeople();
  const [me] = people;
  const [panel, setPanel] = useState<PanelName>();
  const [speakerView, setSpeakerView] = useState(false);
  const [draft, setDraft] = useState('');
  const unread = useUnread(panel === 'chat');
  useAnnouncements(me);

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
          <span className="encrypted" title="End-to-end encrypted">
            <ShieldCheck aria-hidden />
            <span>End-to-end encrypted</span>
          </span>
        )}
        <div className="call-tools">
          <IconButton
            label={speakerView ? 'Switch to grid view' : 'Switch to speaker view'}
            icon={speakerView ? LayoutGrid : SquareUserRound}
            tone="quiet"
            onClick={() => setSpeakerView(!speakerView)}
          />
          {!me.guest && <IconButton label="Invite" icon={UserRoundPlus} {...opens('invite')} />}
          <IconButton label={`People: ${people.length}`} icon={UsersRound} {...opens('people')}>
            {people.length}
          </IconButton>
          <IconButton
            label={unread ? `Chat (${unread} unread)` : 'Chat'}
            icon={MessageSquare}
            badge={unread}
            {...opens('chat')}
          />
        </div>
      </header>
      <main className="call-main">
        <Banners showLobby={moderates(me) && panel !== 'people'} onShowLobby={() => setPanel('people')} />
        <div className="call-body">
          <div className="call-stage">
            <Stage people={people} speakerView={speakerView} />
            <FloatingReactions />
          </div>
          {panel === 'people' && <PeoplePanel people={people} onClose={close} />}
          {panel === 'chat' && <ChatPanel draft={draft} onDraft={setDraft} onClose={close} />}
          {panel === 'invite' && <InvitePanel people={people} onClose={close} />}
          <ToastList />
        </div>
      </main>
      <Controls me={me} />
      <RoomAudioRenderer />
    </div>
  );
}

export function CallScreen({ call }: { call: Call }) {
  return (
    <RoomContext value={call.room}>
      <CallContext value={call}>
        <Layout />
      </CallContext>
    </RoomContext>
  );
}
