import { npubEncode } from 'nostr-tools/nip19';
import { isHexKey } from '../../protocol/keys.ts';
import type { Attendee, Call } from '../../protocol/types.ts';

const COLUMNS = ['call', 'started_at', 'ended_at', 'peak', 'name', 'key', 'seconds'];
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

/** One row for each person in each call. */
export function attendanceCsv(calls: Call[], nameOf: (person: Attendee) => string): string {
  const rows = calls.flatMap(({ id, started_at, ended_at, peak, people }) =>
    people.map((person) => {
      const key = isHexKey(person.pubkey) ? npubEncode(person.pubkey) : asText(person.pubkey);
      return [id, utc(started_at), utc(ended_at), peak, asText(nameOf(person)), key, person.seconds];
    }),
  );
  return BYTE_ORDER_MARK + [COLUMNS, ...rows].map((row) => `${row.join(',')}\r\n`).join('');
}
