import { checkedItem, ITEM_COLUMNS, type ItemRow, type SqliteDatabase } from './sqlite-file.ts';
import { StateUnavailable, type StoredItem } from './state.ts';

const SELECT = `SELECT ${ITEM_COLUMNS} FROM records WHERE key >= ? AND key < ? ORDER BY key DESC LIMIT ?`;

/** Documents are rows of `records`, whose index keeps them in order. Throws StateUnavailable. */
export function documentReader(database: SqliteDatabase) {
  let select: ReturnType<SqliteDatabase['prepare']> | undefined;
  return (from: string, below: string, limit: number): StoredItem[] => {
    try {
      if (!database.open) throw new Error('the database is closed');
      select ??= database.prepare(SELECT).raw();
      return (select.all([from, below, limit]) as ItemRow[]).map(checkedItem);
    } catch {
      select = undefined;
      throw new StateUnavailable('cannot read from the database: it is locked or damaged');
    }
  };
}
