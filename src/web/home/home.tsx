import { Plus, UsersRound, Video } from 'lucide-react';
import { useState } from 'react';
import type { Community, RoomDetail } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { MembersLink } from '../members/members-link.tsx';
import { currentSession, type Session } from '../session.ts';
import { KeyNudge } from '../sign-in/key-nudge.tsx';
import { SignIn } from '../sign-in/sign-in.tsx';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { later } from '../ui/later.tsx';
import { Notice } from '../ui/notice.tsx';
import { CardPage, Heading, Page, Waiting } from '../ui/page.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import { NewRoom } from './new-room.tsx';
import { RoomCard } from './room-card.tsx';
import { useDirectory } from './use-directory.ts';

const NotAMember = later(async () => (await import('../members/not-a-member.tsx')).NotAMember, <Page>{null}</Page>);

interface SectionProps {
  session: Session;
  community: Community;
  rooms: RoomDetail[];
  onChange(): Promise<void>;
}

function busiestFirst(a: RoomDetail, b: RoomDetail): number {
  return b.participants.length - a.participants.length || a.title.localeCompare(b.title);
}

function GroupSection({ session, rooms, onChange }: Omit<SectionProps, 'community'>) {
  if (rooms.length === 0) return null;
  return (
    <section className="community">
      <div className="title-row">
        <h2>Your groups</h2>
      </div>
      <ul className="rooms">
        {rooms.toSorted(busiestFirst).map((room) => (
          <RoomCard key={room.room} session={session} relays={[]} room={room} onChange={onChange} />
        ))}
      </ul>
    </section>
  );
}

function CommunitySection({ session, community, rooms, onChange }: SectionProps) {
  const [making, setMaking] = useState(false);
  return (
    <section className="community">
      <div className="title-row">
        <h2>
          <Avatar who={community} />
          <Name who={community} />
        </h2>
        <div className="community-actions">
          {community.pubkey === config.community && <MembersLink session={session} />}
          <Button tone="primary" icon={Plus} onClick={() => setMaking(true)}>
            New room
          </Button>
        </div>
      </div>
      {rooms.length === 0 ? (
        <p className="empty">
          <Video aria-hidden />
          No rooms yet. Make one and send its link.
        </p>
      ) : (
        <ul className="rooms">
          {rooms.toSorted(busiestFirst).map((room) => (
            <RoomCard key={room.room} session={session} relays={community.relays} room={room} onChange={onChange} />
          ))}
        </ul>
      )}
      {making && <NewRoom session={session} community={community} onMade={onChange} onClose={() => setMaking(false)} />}
    </section>
  );
}

function Rooms({ session }: { session: Session }) {
  const { directory, problem, refresh } = useDirectory(session.api);
  const groups = directory?.groups ?? [];
  if (directory?.communities.length === 0 && groups.length === 0) {
    if (config.community) return <NotAMember session={session} />;
    return (
      <CardPage
        icon={UsersRound}
        title="No communities for this key"
        lead="None of the communities or groups on this server lists you as a member. Ask a community’s owner to add you, open a link that you were sent, or sign out and use another key."
      />
    );
  }
  return (
    <Page>
      <div className="home">
        <Heading>Rooms</Heading>
        <KeyNudge session={session} />
        <Notice problem={problem}>
          <Button small onClick={refresh}>
            Try again
          </Button>
        </Notice>
        {!directory && !problem && <Waiting>Finding your rooms. Your signer may ask for approval.</Waiting>}
        {directory?.communities.map((community) => (
          <CommunitySection
            key={community.pubkey}
            session={session}
            community={community}
            rooms={directory.rooms.filter((room) => room.community === community.pubkey)}
            onChange={refresh}
          />
        ))}
        <GroupSection session={session} rooms={groups} onChange={refresh} />
      </div>
    </Page>
  );
}

export function Home() {
  const session = useStore(currentSession);
  if (session) return <Rooms key={session.signer.pubkey} session={session} />;
  return (
    <CardPage
      icon={Video}
      title="Calls for your community"
      lead={`Sign in ${config.community ? '' : 'with Nostr '}to see its rooms, or to start one.`}
    >
      <SignIn />
    </CardPage>
  );
}
