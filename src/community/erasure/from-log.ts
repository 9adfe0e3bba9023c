import type { Erasing } from '../../catalog/erasures.ts';
import type { CatalogWriter } from '../../catalog/writer.ts';
import { type LogLine, merged, notedAtMs } from '../log/entries.ts';
import type { LogKeeper } from '../log/log-keeper.ts';

/** Takes their names out of the log. The entries remain. */
export async function eraseFromLog(keeper: LogKeeper, writer: CatalogWriter, erasing: Erasing): Promise<void> {
  /** Undefined if it names none of them. */
  async function unnamed(id: string, line: LogLine): Promise<LogLine | undefined> {
    let result: LogLine | undefined;
    for (const side of ['by', 'target'] as const) {
      const [key, name] = [line[side], line[`${side}_name`]];
      if (!key || !name || !erasing.covers(key, notedAtMs(id))) continue;
      await erasing.remember(key, name);
      result = { ...(result ?? line), [`${side}_name`]: null };
    }
    return result;
  }

  // Records first, so that an entry which is moved meanwhile is in one or the other.
  for (const { table, scope, id, value: line } of keeper.held()) {
    const value = await unnamed(id, line);
    if (value) writer.note({ table, scope, id, value });
  }
  for await (const { scope, id, value: line } of keeper.documents.walk(erasing.community)) {
    erasing.signal.throwIfAborted();
    const value = await unnamed(id, line);
    if (value) await keeper.documents.update(scope, id, (stored) => stored && merged(stored, value));
  }
}
