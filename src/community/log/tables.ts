import { by, MONTH, olderThan, SINGLE, table, type ValuesOf } from '../../catalog/table.ts';
import type { LogLine } from './entries.ts';
import type { LogKeeper } from './log-keeper.ts';

export const LOG_TABLES = {
  /** With an empty id: the room's event whose deletion is in the log, so that one replica notes it. */
  loggedDeletion: table<string>({ ...SINGLE, lifetime: [olderThan(MONTH)], wakes: [] }),
  /** By an id that sorts by time. It is stored with the change that it tells of, and then becomes a document. */
  logEntry: table<LogLine>({
    scope: 'community',
    merge: 'latest',
    limit: 'one per change',
    lifetime: [by<LogKeeper>('tidy')],
    wakes: [],
  }),
};

declare module '../../catalog/tables.ts' {
  interface Tables extends ValuesOf<typeof LOG_TABLES> {}
}
