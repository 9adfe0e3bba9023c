import { Film, Plus, UsersRound, Video } from 'lucide-react';
import { useState } from 'react';
import type { UsherClient } from '../../protocol/client.ts';
import type { Community, RoomDetail } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { recordingsPath } from '../library/paths.ts';
import { destinationOf } from '../links.ts';
import { noteOwnMembership } from '../members/directory.ts';
import { MembersLink } from '../members/members-link.tsx';
import { alsoAskRelays } from '../nostr/profiles.ts';
import { startOf } from '../schedule/start-time.tsx';
import { type Session, signsInPage } from '../session.ts';
import { KeyNudge } from '../sign-in/key-nudge.tsx';
import { Button } from '../ui/buttons.tsx';
import { later } from '../ui/later.tsx';
import { RetryNotice } from '../ui/notice.tsx';
import { CardPage, Heading, Page, Waiting } from '../ui/page.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import { usePolling } from '../ui/use-read.ts';
import { NewRoom } from './new-room.tsx';
import { RoomCard } from './room-card.tsx';
import { type OpenDialog, RoomDialog } from './room-dialog.tsx';

const DeviceNews = later(async () => (await import('../devices/device-news.tsx')).DeviceNews);
const NotAMember = later(async () => (await import('../members/not-a-member.tsx')).NotAMember, <Page>{null}</Page>);

const REFRESH_MS = 10_000;

interface SectionProps {
  session: Session;
  rooms: RoomDetail[];
  onChange(): Promise<void>;
  onOpen(dialog: OpenDialog): void;
}

async function readDirectory(api: UsherClient) {
  const directory = await api.rooms();
  const groupRelays = directory.groups.flatMap(({ naddr }) => destinationOf(naddr ?? '')?.relays ?? []);
  alsoAskRelays([...directory.communities.flatMap(({ relays }) => relays), ...groupRelays]);
  if (directory.communities.some(({ pubkey }) => pubkey === config.community)) noteOwnMembership();
  return directory;
}

/** The busiest, then the soonest. */
function byInterest(a: RoomDetail, b: RoomDetail): number {
  const start = (room: RoomDetail) => startOf(room) ?? Number.MAX_SAFE_INTEGER;
  return b.participants.length - a.participants.length || start(a) - start(b) || a.title.localeCompare(b.title);
}

function Cards({ rooms, ...props }: SectionProps) {
  return (
    <ul className="rooms">
      {rooms.toSorted(byInterest).map((room) => (
        <RoomCard key={room.room} room={room} {...props} />
      ))}
    </ul>
  );
}

function GroupSection(props: SectionProps) {
  if (props.rooms.length === 0) return null;
  return (
    <section className="community">
      <div className="title-row">
        <h2>{t('Your groups')}</h2>
      </div>
      <Cards {...props} />
    </section>
  );
}

function CommunitySection({ community, ...props }: SectionProps & { community: Community }) {
  const { session, rooms, onChange, onOpen } = props;
  const [making, setMaking] = useState(false);
  const close = () => setMaking(false);
  function invite(room: RoomDetail): void {
    close();
    onOpen({ name: 'invite', room });
  }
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
            {t('New room')}
          </Button>
        </div>
      </div>
      {rooms.length === 0 ? (
        <p className="empty">
          <Video aria-hidden />
          {t('No rooms yet. Make one and send its link.')}
        </p>
      ) : (
        <Cards {...props} />
      )}
      {making && (
        <NewRoom session={session} community={community} onMade={onChange} onInvite={invite} onClose={close} />
      )}
    </section>
  );
}

/** The person's communities and rooms, kept fresh while the tab is in view. */
export function RoomList({ session }: { session: Session }) {
  const read = () => readDirectory(session.api);
  const { value: directory, error, refresh } = usePolling(['rooms'], read, () => REFRESH_MS);
  // Not in a card, which may move or go while its dialog is open.
  const [dialog, setDialog] = useState<OpenDialog>();
  const groups = directory?.groups ?? [];
  if (directory?.communities.length === 0 && groups.length === 0) {
    if (dialog) setDialog(undefined);
    if (config.community) return <NotAMember session={session} />;
    return (
      <CardPage
        icon={UsersRound}
        title={t('No communities for this key')}
        lead={t(
          'None of the communities or groups on this server lists you as a member. Ask a community’s owner to add you, open a link that you were sent, or sign out and use another key.',
        )}
      />
    );
  }
  const shared = { session, onChange: refresh, onOpen: setDialog };
  return (
    <Page>
      <div className="home">
        <div className="title-row">
          <Heading>{t('Rooms')}</Heading>
          <a className="button" data-tone="quiet" href={recordingsPath()}>
            <Film aria-hidden />
            {t('Recordings')}
          </a>
        </div>
        {directory?.communities.some(({ pubkey }) => pubkey === config.community) && <DeviceNews session={session} />}
        <KeyNudge session={session} />
        <RetryNotice error={error} onRetry={refresh} />
        {!directory && error === undefined && (
          <Waiting>
            {signsInPage(session) ? t('Loading') : t('Finding your rooms. Your signer may ask for approval.')}
          </Waiting>
        )}
        {directory?.communities.map((community) => (
          <CommunitySection
            key={community.pubkey}
            community={community}
            rooms={directory.rooms.filter((room) => room.community === community.pubkey)}
            {...shared}
          />
        ))}
        <GroupSection rooms={groups} {...shared} />
        {dialog && <RoomDialog session={session} {...dialog} onChange={refresh} onClose={() => setDialog(undefined)} />}
      </div>
    </Page>
  );
}
