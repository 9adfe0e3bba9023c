import { History, Pencil, Trash2, UserRoundPlus } from 'lucide-react';
import { useState } from 'react';
import { nowSeconds } from '../../protocol/time.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { recordingsPath } from '../library/paths.ts';
import { destinationOf, joinPath, joinUrl, referenceTo } from '../links.ts';
import { roomKeyOf } from '../own-rooms.ts';
import { titleOf } from '../room-outline.ts';
import { CalendarButton } from '../schedule/calendar-button.tsx';
import { StartTime, startOf } from '../schedule/start-time.tsx';
import type { Session } from '../session.ts';
import { fromNow } from '../time.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { Attendance, RoomTags } from '../ui/room-summary.tsx';
import { useTaskQueue } from '../ui/use-task-queue.ts';
import { changeRoom, extending, limiting, makingPrivate } from './change-room.ts';
import type { OpenDialog } from './room-dialog.tsx';

const HOUR = 3600;

type Press = 'access' | 'limit' | 'reopen';

interface Props {
  session: Session;
  room: RoomDetail;
  onChange(): Promise<void>;
  onOpen(dialog: OpenDialog): void;
}

/** Groups on different relays may have the same name. */
function relayOfGroup({ naddr }: RoomDetail): string | undefined {
  const destination = destinationOf(naddr ?? '');
  return destination?.room ? undefined : destination?.relays.join().replace(/^wss?:\/\/|\/$/g, '');
}

export function RoomCard({ session, room, onChange, onOpen }: Props) {
  // In turn, because each change builds on the room's version before it.
  const { isBusy, problem, run } = useTaskQueue<Press>();
  const [added, setAdded] = useState<{ before: number | null; after: number | null }>();
  const title = titleOf(room);
  const mine = room.may_edit === true;
  const groupRelay = relayOfGroup(room);
  // An ended room is listed for its hosts alone, unless it is weekly.
  const mayReopen = room.ended && (mine || !room.weekly);
  const recordings = t('Recordings of {title}', { title });
  const open = (name: OpenDialog['name']) => () => onOpen({ name, room });
  // After a failure too, since a card that was out of date may be its cause.
  const pressing = (name: Press, work: () => Promise<unknown>) => ({
    busy: isBusy(name),
    onClick: () => run(name, () => work().finally(onChange)),
  });

  // A limit that has passed, or is about to, would close the room at once.
  const undo = added?.after === room.expires_at && (added.before ?? 0) > nowSeconds() + 60 && limiting(added.before);

  async function addHour(): Promise<void> {
    const served = await changeRoom(session, room, extending(HOUR));
    setAdded({ before: room.expires_at, after: served.expires_at });
  }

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
            // A new limit gives new buttons, so that a second click adds no second hour.
            <div key={room.expires_at} className="room-buttons">
              {undo && (
                <Button small tone="quiet" {...pressing('limit', () => changeRoom(session, room, undo))}>
                  {t('Undo')}
                </Button>
              )}
              <Button small {...pressing('limit', addHour)}>
                {t('Add an hour')}
              </Button>
            </div>
          )}
        </div>
      )}
      {mine && room.status === 'open' && (
        <div className="room-line">
          <span className="hint">{t('Members walk in')}</span>
          <Button small {...pressing('access', () => changeRoom(session, room, makingPrivate(true)))}>
            {t('Make private')}
          </Button>
        </div>
      )}
      {mine && room.status === 'private' && (
        <div className="room-line">
          <span className="hint">{t('You let each one in')}</span>
          <Button small onClick={open('open')}>
            {t('Make open')}
          </Button>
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
            onClick={open('invite')}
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
            <IconButton label={t('Edit {title}', { title })} icon={Pencil} tone="quiet" onClick={open('edit')} />
          )}
          {mine && (
            <IconButton label={t('Delete {title}', { title })} icon={Trash2} tone="quiet" onClick={open('delete')} />
          )}
        </div>
        {mayReopen && (
          <Button
            aria-label={t('Reopen {title}', { title })}
            {...pressing('reopen', () => session.api.moderate({ room: room.room, action: 'reopen' }))}
          >
            {t('Reopen')}
          </Button>
        )}
        <a className="button" href={joinPath(room.naddr)} aria-label={t('Join {title}', { title })}>
          {t('Join')}
        </a>
      </div>
    </li>
  );
}
