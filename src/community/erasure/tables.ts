import type { Erasure } from '../../catalog/erasures.ts';
import { by, table, type ValuesOf } from '../../catalog/table.ts';
import type { Eraser } from './eraser.ts';

export const ERASURE_TABLES = {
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
  interface Tables extends ValuesOf<typeof ERASURE_TABLES> {}
}
