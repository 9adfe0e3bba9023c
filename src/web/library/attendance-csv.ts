import { npubEncode } from 'nostr-tools/nip19';
import { isHexKey } from '../../protocol/keys.ts';
import type { Attendee, Call } from '../../protocol/types.ts';
import { fileNameOf } from '../save-file.ts';

const COLUMNS = ['call', 'started_at', 'ended_at', 'peak', 'name', 'key', 'seconds', 'guest'];
/** Without it, Excel reads the file in the machine's own encoding. */
const BYTE_ORDER_MARK = '\ufeff';

/**
 * A spreadsheet runs a cell that starts like a formula, even in quotes, and makes a number or a date of one that starts
 * with a digit. One that is set to split at semicolons sees a new cell after each.
 */
function asText(text: string): string {
  const line = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');
  const inert = line.replace(/(^|;)(?=[\s"]*[^\p{L}\s"])/gu, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}

const utc = (time: number | null) => (time === null ? '' : new Date(time * 1000).toISOString().replace('.000', ''));

/** When its last person left. Null while someone is in it. */
export const endOf = ({ ended_at, empty_since }: Call) => ended_at ?? empty_since ?? null;

/** Names the room and the day of its latest call, in UTC as the rows are. */
export function attendanceFileName(title: string, calls: Call[]): string {
  const day = utc(Math.max(...calls.map(({ started_at }) => started_at))).slice(0, 10);
  return `${fileNameOf(title, 'meeting')}-calls-${day}.csv`;
}

/** One row for each person in each call. */
export function attendanceCsv(calls: Call[], nameOf: (person: Attendee) => string): string {
  const rows = calls.flatMap((call) =>
    call.people.map((person) => {
      const key = isHexKey(person.pubkey) ? npubEncode(person.pubkey) : asText(person.pubkey);
      const ofCall = [call.id, utc(call.started_at), utc(endOf(call)), call.peak];
      return [...ofCall, asText(nameOf(person)), key, person.seconds, person.guest === true];
    }),
  );
  return BYTE_ORDER_MARK + [COLUMNS, ...rows].map((row) => `${row.join(',')}\r\n`).join('');
}
