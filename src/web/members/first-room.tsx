import { PartyPopper } from 'lucide-react';
import { type RefObject, useCallback, useEffect, useRef, useState } from 'react';
import type { RoomDetail } from '../../protocol/types.ts';
import { config, homePath, membersPath } from '../config.ts';
import { makeRoom } from '../home/manage-rooms.ts';
import { t } from '../i18n/t.ts';
import { joinPath } from '../links.ts';
import { explain } from '../problems.ts';
import type { Session } from '../session.ts';
import { KeyNudge } from '../sign-in/key-nudge.tsx';
import { Button } from '../ui/buttons.tsx';
import { CopyField } from '../ui/fields.tsx';
import { CardPage, HomeLink, ProblemPage, WaitingPage } from '../ui/page.tsx';
import { useWhenBack } from '../ui/use-outage.ts';

const ROOM_ID = 'meeting-room';
const TRAITS = { type: 'video', status: 'open', mode: 'meeting', encrypted: false } as const;

interface Made {
  room: RoomDetail;
  guestLink: string;
}

/** Undefined for a community that is in use already. A try that has begun may have left its own room there. */
async function makeFirstRoom(session: Session, hasBegun: RefObject<boolean>): Promise<Made | undefined> {
  const { communities, rooms } = await session.api.rooms({ community: config.community });
  const [community] = communities;
  if (!community || (rooms.length > 0 && !hasBegun.current)) return undefined;
  hasBegun.current = true;
  const room = await makeRoom(
    session,
    community.relays,
    { ...TRAITS, title: t('Meeting room'), community: community.pubkey },
    ROOM_ID,
  );
  return { room, guestLink: (await session.api.invite({ room: room.room })).url };
}

/** What a new admin sees: a room and a guest link, where the community has no room yet. */
export function FirstRoom({ session }: { session: Session }) {
  const [{ made, error }, setState] = useState<{ made?: Made; error?: unknown }>({});
  const hasBegun = useRef(false);
  const start = useCallback(async () => {
    setState({});
    try {
      const made = await makeFirstRoom(session, hasBegun);
      if (made) setState({ made });
      else location.replace(homePath);
    } catch (error) {
      setState({ error });
    }
  }, [session]);
  useEffect(() => void start(), [start]);
  useWhenBack(error, start);

  if (error !== undefined) {
    return (
      <ProblemPage problem={{ ...explain(error), title: t('You are an admin, but your room is not ready') }}>
        <HomeLink />
        <Button tone="primary" onClick={start}>
          {t('Try again')}
        </Button>
      </ProblemPage>
    );
  }
  if (!made) return <WaitingPage>{t('Setting things up')}</WaitingPage>;
  return (
    <CardPage
      icon={PartyPopper}
      title={t('Your first room is ready')}
      lead={t('Anyone can join your call by this link, for a day. They need only a browser.')}
    >
      <CopyField label={t('Link for guests')} value={made.guestLink} />
      <div className="stack">
        <a className="button" data-tone="primary" href={joinPath(made.room.naddr)}>
          {t('Go to the room')}
        </a>
        <a className="button" href={membersPath}>
          {t('Invite members')}
        </a>
        <p className="hint">{t('Members come and go without a link, and can make rooms of their own.')}</p>
      </div>
      <KeyNudge session={session} />
    </CardPage>
  );
}
