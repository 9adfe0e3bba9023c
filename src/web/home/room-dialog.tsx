import type { RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { titleOf } from '../room-outline.ts';
import type { Session } from '../session.ts';
import { Confirm } from '../ui/dialog.tsx';
import { changeRoom, makingPrivate } from './change-room.ts';
import { EditRoom } from './edit-room.tsx';
import { InviteDialog } from './invite-dialog.tsx';
import { deleteRoom } from './manage-rooms.ts';

/** What a press on a room's card has asked for, and the room as the card showed it. */
export interface OpenDialog {
  name: 'invite' | 'edit' | 'open' | 'delete';
  room: RoomDetail;
}

interface Props extends OpenDialog {
  session: Session;
  onChange(): Promise<void>;
  onClose(): void;
}

export function RoomDialog({ name, session, room, onChange, onClose }: Props) {
  const title = titleOf(room);
  switch (name) {
    case 'invite':
      return <InviteDialog session={session} room={room} onClose={onClose} />;
    case 'edit':
      return <EditRoom session={session} room={room} onChange={onChange} onClose={onClose} />;
    case 'open':
      return (
        <Confirm
          question={t('Open “{title}” to all members?', { title })}
          consequence={t('Any member can then walk in and see who is there. Those in the lobby get in at once.')}
          verb={t('Open room')}
          onConfirm={() => changeRoom(session, room, makingPrivate(false)).finally(onChange)}
          onClose={onClose}
        />
      );
    case 'delete':
      return (
        <Confirm
          question={t('Delete this room?')}
          consequence={t('Its call ends for everyone, and its links stop working.')}
          verb={t('Delete room')}
          onConfirm={() => deleteRoom(session, room).finally(onChange)}
          onClose={onClose}
        >
          <strong dir="auto">{title}</strong>
        </Confirm>
      );
  }
}
