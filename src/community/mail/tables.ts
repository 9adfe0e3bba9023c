import { DAY, MONTH, table, type ValuesOf } from '../../catalog/table.ts';
import type { Letter } from './letters.ts';

export interface UnsentMail {
  state: 'waiting' | 'failed';
  kind: Letter['kind'];
  expiresAt: number;
  to: string;
  name: string | null;
  /** The whole letter, for as long as it may yet be sent. */
  sealed?: string | undefined;
  /** The last one. */
  failure?: { at: number; reason: string } | undefined;
  retry?: { failures: number; atMs: number } | undefined;
}

export type Mail = UnsentMail | { state: 'sent'; expiresAt: number };

/** Failed for good, with its link gone. One that had failed already keeps its reason. */
export function abandoned(mail: UnsentMail, at: number, reason: string): UnsentMail {
  const failure = mail.state === 'failed' ? mail.failure : { at, reason };
  return { ...mail, state: 'failed', sealed: undefined, retry: undefined, failure };
}

export const MAIL_TABLES = {
  /** Under whom or what it is about, by an id that sorts by when it was queued. */
  mail: table<Mail>({
    scope: 'none',
    merge: 'latest',
    limit: 'one per letter',
    // Not before it expires, or a replica that missed its sending could bring it back.
    lifetime: [({ value, age, clock }) => clock > value.expiresAt && age > (value.state === 'sent' ? DAY : MONTH)],
    wakes: [],
    restored: (mail, takenAt) =>
      mail.state !== 'sent' && mail.sealed
        ? abandoned(mail, takenAt, 'The server was restored from a backup, so this mail may not have been sent.')
        : undefined,
  }),
};

declare module '../../catalog/tables.ts' {
  interface Tables extends ValuesOf<typeof MAIL_TABLES> {}
}
