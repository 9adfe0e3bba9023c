import { History, LoaderCircle, Lock, LockOpen, Pencil, Trash2, UserRoundPlus } from 'lucide-react';
import { useState } from 'react';
import type { RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { recordingsPath } from '../library/paths.ts';
import { destinationOf, joinPath, joinUrl, referenceTo } from '../links.ts';
import { isAuthorOf, roomKeyOf } from '../own-rooms.ts';
import { titleOf } from '../room-outline.ts';
import { CalendarButton } from '../schedule/calendar-button.tsx';
import { StartTime, startOf } from '../schedule/start-time.tsx';
import type { Session } from '../session.ts';
import { fromNow } from '../time.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { Attendance, RoomTags } from '../ui/room-summary.tsx';
import { useTaskQueue } from '../ui/use-task-queue.ts';
import { changeRoom, extending, locking } from './change-room.ts';
import { EditRoom } from './edit-room.tsx';
import { deleteRoom } from './manage-rooms.ts';

type Press = 'lock' | 'extend' | 'reopen';

interface Props {
  session: Session;
  relays: string[];
  room: RoomDetail;
  onChange(): Promise<void>;
  onInvite(room: RoomDetail): void;
}

/** Groups on different relays may have the same name. */
function relayOfGroup({ naddr }: RoomDetail): string | undefined {
  const destination = destinationOf(naddr ?? '');
  return destination?.room ? undefined : destination?.relays.join().replace(/^wss?:\/\/|\/$/g, '');
}

export function RoomCard({ session, relays, room, onChange, onInvite }: Props) {
  const [dialog, setDialog] = useState<'edit' | 'delete'>();
  // In turn, because each change builds on the room's version before it.
  const { isBusy, problem, run } = useTaskQueue<Press>();
  const title = titleOf(room);
  const mine = isAuthorOf(session, room.room);
  const locked = room.status === 'private';
  const groupRelay = relayOfGroup(room);
  // An ended room is listed for its hosts alone, unless it is weekly.
  const mayReopen = room.ended && (mine || !room.weekly);
  const recordings = t('Recordings of {title}', { title });
  const close = () => setDialog(undefined);
  const act = (name: Press, work: () => Promise<unknown>) => run(name, () => work().then(onChange));

  return (
    <li className="card room">
      <div className="title-row">
        <h3 dir="auto">{title}</h3>
        {room.participants.length > 0 && <span className="live">{t('Live')}</span>}
      </div>
      <RoomTags room={room} />
      <Attendance room={room} />
      {startOf(room) !== undefined && (
        <div className="room-line">
          <StartTime room={room} />
          <CalendarButton small room={room} link={joinUrl(room.naddr, { key: roomKeyOf(session, room.room) })} />
        </div>
      )}
      {room.expires_at && (
        <div className="room-line">
          <span className="hint">{t('Expires {fromNow}', { fromNow: fromNow(room.expires_at) })}</span>
          {mine && (
            <Button
              small
              busy={isBusy('extend')}
              onClick={() => act('extend', () => changeRoom(session, room, extending(3600)))}
            >
              {t('Add an hour')}
            </Button>
          )}
        </div>
      )}
      {groupRelay && <span className="hint">{groupRelay}</span>}
      <Notice problem={problem} />
      <div className="room-footer">
        <div className="room-tools">
          <IconButton
            label={t('Invite to {title}', { title })}
            icon={UserRoundPlus}
            tone="quiet"
            onClick={() => onInvite(room)}
          />
          <a
            className="icon-button"
            data-tone="quiet"
            href={recordingsPath(referenceTo(room))}
            aria-label={recordings}
            title={recordings}
          >
            <History aria-hidden />
          </a>
          {mine && (
            <IconButton
              label={t('Edit {title}', { title })}
              icon={Pencil}
              tone="quiet"
              onClick={() => setDialog('edit')}
            />
          )}
          {mine && (locked || room.status === 'open') && (
            <IconButton
              label={locked ? t('Unlock {title}', { title }) : t('Lock {title}', { title })}
              icon={isBusy('lock') ? LoaderCircle : locked ? LockOpen : Lock}
              tone="quiet"
              aria-busy={isBusy('lock')}
              onClick={() => act('lock', () => changeRoom(session, room, locking(!locked)))}
            />
          )}
          {mine && (
            <IconButton
              label={t('Delete {title}', { title })}
              icon={Trash2}
              tone="quiet"
              onClick={() => setDialog('delete')}
            />
          )}
        </div>
        {mayReopen && (
          <Button
            aria-label={t('Reopen {title}', { title })}
            busy={isBusy('reopen')}
            onClick={() => act('reopen', () => session.api.moderate({ room: room.room, action: 'reopen' }))}
          >
            {t('Reopen')}
          </Button>
        )}
        <a className="button" href={joinPath(room.naddr)} aria-label={t('Join {title}', { title })}>
          {t('Join')}
        </a>
      </div>
      {dialog === 'edit' && <EditRoom session={session} room={room} onChange={onChange} onClose={close} />}
      {dialog === 'delete' && (
        <Confirm
          question={t('Delete this room?')}
          consequence={t('Its call ends for everyone, and its links stop working.')}
          verb={t('Delete room')}
          onConfirm={() => deleteRoom(session, relays, room.room).then(onChange)}
          onClose={close}
        />
      )}
    </li>
  );
}
