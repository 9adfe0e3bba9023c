import { Trash2 } from 'lucide-react';
import { useState } from 'react';
import { parseAddress } from '../../protocol/address.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { destinationOf, joinPath } from '../links.ts';
import type { Session } from '../session.ts';
import { fromNow } from '../time.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { Attendance, RoomTags, titleOf } from '../ui/room-summary.tsx';
import { useTask } from '../ui/use-task.ts';
import { deleteRoom } from './manage-rooms.ts';

interface Props {
  session: Session;
  relays: string[];
  room: RoomDetail;
  onChange(): Promise<void>;
}

function footnoteOf({ naddr, expires_at, ended }: RoomDetail): string {
  const destination = destinationOf(naddr ?? '');
  // Groups on different relays may have the same name.
  if (destination && !destination.room) return destination.relays.join().replace(/^wss?:\/\/|\/$/g, '');
  if (expires_at) return `Expires ${fromNow(expires_at)}`;
  return ended ? '' : 'No time limit';
}

export function RoomCard({ session, relays, room, onChange }: Props) {
  const [deleting, setDeleting] = useState(false);
  const title = titleOf(room);
  const reopening = useTask();
  const reopen = () => session.api.moderate({ room: room.room, action: 'reopen' }).then(onChange);
  const joinable = room.ended || room.status === 'open' || room.status === 'private';
  const mine = parseAddress(room.room)?.pubkey === session.signer.pubkey;
  return (
    <li className="card room">
      <div className="title-row">
        <h3 dir="auto">{title}</h3>
        {room.participants.length > 0 && <span className="live">Live</span>}
      </div>
      <RoomTags room={room} />
      {joinable && <Attendance room={room} />}
      <Notice problem={reopening.problem} />
      <div className="room-footer">
        <span className="hint">{footnoteOf(room)}</span>
        {mine && <IconButton label={`Delete ${title}`} icon={Trash2} tone="quiet" onClick={() => setDeleting(true)} />}
        {room.ended && (
          <Button aria-label={`Reopen ${title}`} busy={reopening.busy} onClick={() => reopening.run(reopen)}>
            Reopen
          </Button>
        )}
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
          onConfirm={() => deleteRoom(session, relays, room.room).then(onChange)}
          onClose={() => setDeleting(false)}
        />
      )}
    </li>
  );
}
