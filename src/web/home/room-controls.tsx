import { Lock, LockOpen, Pencil } from 'lucide-react';
import { useState } from 'react';
import type { RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { isAuthorOf } from '../own-rooms.ts';
import { currentSession } from '../session.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { changeRoom, locking } from './change-room.ts';
import { EditRoom } from './edit-room.tsx';

/** Editing and locking from inside the call. Shows nothing to anyone but the room's author. */
export function RoomControls({ room }: { room: RoomDetail }) {
  const session = useStore(currentSession);
  const task = useTask();
  const [editing, setEditing] = useState(false);
  if (!session || !isAuthorOf(session, room.room)) return null;
  const locked = room.status === 'private';
  const toggle = () => task.run(() => changeRoom(session, room, locking(!locked)));
  return (
    <>
      <Notice problem={task.problem} />
      <div className="room-controls">
        <Button icon={Pencil} onClick={() => setEditing(true)}>
          {t('Edit room')}
        </Button>
        <Button icon={locked ? LockOpen : Lock} busy={task.busy} onClick={toggle}>
          {locked ? t('Unlock room') : t('Lock room')}
        </Button>
      </div>
      {editing && <EditRoom session={session} room={room} onClose={() => setEditing(false)} />}
    </>
  );
}
