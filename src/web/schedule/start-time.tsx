import { CalendarClock } from 'lucide-react';
import { useEffect, useReducer } from 'react';
import { nowSeconds } from '../../protocol/time.ts';
import { t } from '../i18n/t.ts';
import { awaitsHost, type RoomOutline } from '../room-outline.ts';
import { dayAndTime, fromNow } from '../time.ts';

const TICK_MS = 20_000;

/** A start that is still to come, or that a planned room is late for. */
export function startOf(room?: RoomOutline): number | undefined {
  if (!room?.starts) return undefined;
  return room.starts > nowSeconds() || room.status === 'planned' || room.weekly ? room.starts : undefined;
}

function describe(room: RoomOutline, starts: number): string {
  const time = dayAndTime(starts);
  if (starts < nowSeconds() + 30) return t('Planned for {time}', { time });
  const values = { time, fromNow: fromNow(starts) };
  return awaitsHost(room) ? t('Starts {time} ({fromNow})', values) : t('Next meeting: {time} ({fromNow})', values);
}

/** When a room starts, in the viewer's time zone. */
export function StartTime({ room }: { room?: RoomOutline }) {
  const [, tick] = useReducer((count: number) => count + 1, 0);
  useEffect(() => {
    const timer = setInterval(tick, TICK_MS);
    return () => clearInterval(timer);
  }, []);
  const starts = startOf(room);
  if (!room || starts === undefined) return null;
  return (
    <p className="start-time">
      <CalendarClock aria-hidden />
      <time dateTime={new Date(starts * 1000).toISOString()}>{describe(room, starts)}</time>
    </p>
  );
}
