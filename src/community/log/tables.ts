import type { Erasure } from '../../catalog/erasures.ts';
import { by, MONTH, olderThan, SINGLE, table, type ValuesOf } from '../../catalog/table.ts';
import type { Eraser } from '../erasure/eraser.ts';

export const LOG_TABLES = {
  /** With an empty id: the room's event whose deletion is in the log, so that one replica notes it. */
  loggedDeletion: table<string>({ ...SINGLE, lifetime: [olderThan(MONTH)], wakes: [] }),
  /** By key. */
  erasure: table<Erasure>({
    scope: 'community',
    merge: 'latest',
    limit: 'one per key',
    lifetime: [by<Eraser>('tidy')],
    wakes: [],
  }),
};

declare module '../../catalog/tables.ts' {
  interface Tables extends ValuesOf<typeof LOG_TABLES> {}
}
