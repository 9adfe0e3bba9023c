import {
  CalendarClock,
  CircleOff,
  DoorClosed,
  Headphones,
  type LucideIcon,
  Presentation,
  ShieldCheck,
  Video,
} from 'lucide-react';
import type { RoomTraits } from '../../protocol/room-event.ts';
import type { Participant, RoomDetail } from '../../protocol/types.ts';
import { useName } from '../nostr/profiles.ts';
import { Avatar } from './people.tsx';

export function titleOf(room?: RoomTraits): string {
  return room?.title.trim() || 'Meeting';
}

export function RoomTags({ room }: { room: RoomTraits | RoomDetail }) {
  const tags: [shown: boolean, label: string, icon: LucideIcon][] = [
    [room.type === 'video', 'Video', Video],
    [room.type === 'audio', 'Audio', Headphones],
    [room.mode === 'stage', 'Stage', Presentation],
    [room.status === 'private', 'Private', DoorClosed],
    [room.status === 'planned', 'Not started', CalendarClock],
    ['ended' in room && room.ended, 'Ended', CircleOff],
    [room.encrypted, 'Encrypted', ShieldCheck],
  ];
  return (
    <ul className="tags">
      {tags
        .filter(([shown]) => shown)
        .map(([, label, Icon]) => (
          <li key={label}>
            <Icon aria-hidden />
            {label}
          </li>
        ))}
    </ul>
  );
}

const NAMED = 3;

function AttendeeName({ who }: { who: Participant }) {
  return (
    <>
      <bdi>{useName(who)}</bdi>
      {who.guest && ' (guest)'}
    </>
  );
}

/** Who is in a call, as a few faces and a sentence. */
export function Attendance({ room: { participants, status, ended } }: { room: RoomDetail }) {
  if (ended) return <p className="attendance muted">Closed until a host reopens it</p>;
  // One key may have several sessions.
  const people = [...new Map(participants.map((who) => [who.pubkey, who])).values()];
  if (people.length === 0) {
    // To someone not yet let in, the server shows a private room as empty.
    const text = status === 'private' ? 'Entry is through a lobby' : 'Nobody is here yet';
    return <p className="attendance muted">{text}</p>;
  }
  const named = people.slice(0, NAMED);
  return (
    <p className="attendance">
      <span className="faces">
        {named.map((who) => (
          <Avatar key={who.identity} who={who} />
        ))}
      </span>
      <span>
        {named.map((who, index) => (
          <span key={who.identity}>
            {index > 0 && (index === people.length - 1 ? ' and ' : ', ')}
            <AttendeeName who={who} />
          </span>
        ))}
        {people.length > NAMED && ` and ${people.length - NAMED} more`} {people.length === 1 ? 'is' : 'are'} here
      </span>
    </p>
  );
}
