import {
  CalendarClock,
  Captions,
  CircleDot,
  CircleOff,
  DoorClosed,
  Headphones,
  type LucideIcon,
  Presentation,
  Repeat,
  ShieldCheck,
  Video,
} from 'lucide-react';
import { Fragment, use } from 'react';
import type { Participant, RoomDetail } from '../../protocol/types.ts';
import { rich } from '../i18n/rich.ts';
import { locale, t } from '../i18n/t.ts';
import { Among } from '../names/among.tsx';
import { useName } from '../nostr/profiles.ts';
import type { RoomOutline } from '../room-outline.ts';
import { Avatar, Marking } from './people.tsx';

export function RoomTags({ room }: { room: RoomOutline }) {
  const tags: [shown: unknown, label: string, icon: LucideIcon, isLive?: true][] = [
    [room.recording, room.recording_paused ? t('Recording is paused') : t('Being recorded'), CircleDot, true],
    [room.captions, t('Captions are on'), Captions, true],
    [room.type === 'video', t('Video'), Video],
    [room.type === 'audio', t('Audio'), Headphones],
    [room.mode === 'stage', t('Stage'), Presentation],
    [room.status === 'private' || room.opens_private, t('Private'), DoorClosed],
    [room.weekly, t('Weekly'), Repeat],
    [room.status === 'planned', t('Not started'), CalendarClock],
    [room.ended, t('Ended'), CircleOff],
    [room.encrypted, t('Encrypted'), ShieldCheck],
  ];
  return (
    <ul className="tags">
      {tags
        .filter(([shown]) => shown)
        .map(([, label, Icon, isLive]) => (
          <li key={label} data-live={isLive}>
            <Icon aria-hidden />
            {label}
          </li>
        ))}
    </ul>
  );
}

const NAMED = 3;

function AttendeeName({ who }: { who: Participant }) {
  const name = <bdi>{useName(who)}</bdi>;
  const marks = use(Marking);
  return (
    <>
      {who.guest ? rich('{name} (guest)', { name }) : name}
      {marks && <marks.Alike who={who} brief />}
    </>
  );
}

/** The names as the reader's language lists them. Only their places pass through the format. */
function Names({ named, others }: { named: Participant[]; others: number }) {
  const places = named.map((_, place) => String(place));
  const items = others > 0 ? [...places, t('{count, plural, other {# more}}', { count: others })] : places;
  return new Intl.ListFormat(locale()).formatToParts(items).map(({ value }, index) => {
    const who = named[places.indexOf(value)];
    return <Fragment key={who?.identity ?? index}>{who ? <AttendeeName who={who} /> : value}</Fragment>;
  });
}

/** Who is in a call, as a few faces and a sentence. */
export function Attendance({
  room,
}: {
  room: Pick<RoomDetail, 'participants' | 'status' | 'ended' | 'locked' | 'community'>;
}) {
  const { participants, status, ended, locked } = room;
  if (ended) return <p className="attendance muted">{t('Closed until a host reopens it')}</p>;
  if (status === 'planned') return null;
  // One key may have several sessions.
  const people = [...new Map(participants.map((who) => [who.pubkey, who])).values()];
  if (people.length === 0) {
    // To someone not yet let in, the server shows a private room or a locked call as empty.
    if (locked) return <p className="attendance muted">{t('Locked')}</p>;
    const text = status === 'private' ? t('Entry is through a lobby') : t('Nobody is here yet');
    return <p className="attendance muted">{text}</p>;
  }
  const named = people.slice(0, NAMED);
  const names = <Names named={named} others={people.length - named.length} />;
  return (
    <Among community={room.community}>
      <p className="attendance">
        <span className="faces">
          {named.map((who) => (
            <Avatar key={who.identity} who={who} />
          ))}
        </span>
        <span>
          {rich('{count, plural, one {{names} is here} other {{names} are here}}', { count: people.length, names })}
        </span>
      </p>
    </Among>
  );
}
