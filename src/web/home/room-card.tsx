import { Trash2 } from 'lucide-react';
import { useState } from 'react';
import type { RoomDetail } from '../../protocol/types.ts';
import { joinPath } from '../links.ts';
import type { Session } from '../session.ts';
import { fromNow } from '../time.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { Attendance, RoomTags, titleOf } from '../ui/room-summary.tsx';
import { deleteRoom } from './manage-rooms.ts';

interface Props {
  session: Session;
  relays: string[];
  room: RoomDetail;
  onDeleted(): Promise<void>;
}

export function RoomCard({ session, relays, room, onDeleted }: Props) {
  const [deleting, setDeleting] = useState(false);
  const title = titleOf(room);
  const joinable = room.status === 'open' || room.status === 'private';
  const mine = room.room.split(':')[1] === session.signer.pubkey;
  return (
    <li className="card room">
      <div className="title-row">
        <h3 dir="auto">{title}</h3>
        {room.participants.length > 0 && <span className="live">Live</span>}
      </div>
      <RoomTags room={room} />
      {joinable && <Attendance room={room} />}
      <div className="room-footer">
        <span className="hint">{room.expires_at ? `Expires ${fromNow(room.expires_at)}` : 'No time limit'}</span>
        {mine && <IconButton label={`Delete ${title}`} icon={Trash2} tone="quiet" onClick={() => setDeleting(true)} />}
        {joinable && (
          <a className="button" href={joinPath(room.naddr)} aria-label={`Join ${title}`}>
            Join
          </a>
        )}
      </div>
      {deleting && (
        <Confirm
          question="Delete this room?"
          consequence="Its call ends for everyone, and its links stop working."
          verb="Delete room"
          onConfirm={() => deleteRoom(session, relays, room.room).then(onDeleted)}
          onClose={() => setDeleting(false)}
        />
      )}
    </li>
  );
}
