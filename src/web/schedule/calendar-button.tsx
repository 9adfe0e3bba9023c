import { CalendarPlus } from 'lucide-react';
import { parseJoinLink, parseRoomNaddr } from '../../protocol/links.ts';
import { nowSeconds } from '../../protocol/time.ts';
import { t } from '../i18n/t.ts';
import { type RoomOutline, titleOf } from '../room-outline.ts';
import { fileNameOf, saveFile } from '../save-file.ts';
import { Button } from '../ui/buttons.tsx';
import { calendarFile } from './calendar-file.ts';
import { startOf } from './start-time.tsx';

function download(room: RoomOutline, starts: number, link: string): void {
  const title = titleOf(room);
  const { author = '', d = '' } = parseRoomNaddr(parseJoinLink(link)?.naddr ?? '') ?? {};
  const id = `${author}-${encodeURIComponent(d)}@${location.hostname}`;
  const description = t('Join the call: {link}', { link });
  const schedule = { starts, weekly: room.weekly ?? undefined, firstStarts: room.first_starts };
  const text = calendarFile({ id, title, description, link, ...schedule }, nowSeconds());
  saveFile(`${fileNameOf(title, 'meeting')}.ics`, 'text/calendar', text);
}

interface Props {
  room: RoomOutline;
  link: string;
  label?: string;
  small?: boolean;
}

/** Saves a calendar file that holds `link`. Shows nothing for a room with no start. */
export function CalendarButton({ room, link, label = t('Add to calendar'), small }: Props) {
  const starts = startOf(room);
  if (starts === undefined) return null;
  return (
    <Button icon={CalendarPlus} small={small} onClick={() => download(room, starts, link)}>
      {label}
    </Button>
  );
}
