import { DAY } from '../../catalog/table.ts';
import type { LogEntry } from '../../protocol/types.ts';

export const LOG_SECONDS = 400 * DAY;

export interface LogLine extends LogEntry {
  /** No admin did it, so anyone with a join link can cause any number like it. */
  unvouched?: true | undefined;
}

export const isLogId = (text: string) => /^\d{17}[0-9a-f]{6}$/.test(text);
export const notedAtMs = (id: string) => Math.floor(Number(id.slice(0, 17)) / 1000);

/** Of two copies of one entry. A name that either has lost was erased. */
export function merged(one: LogLine, other: LogLine | undefined): LogLine {
  if (!other) return one;
  return { ...one, by_name: other.by_name && one.by_name, target_name: other.target_name && one.target_name };
}

/**
 * Is shown entries, the newest first, and tells those that must go: the old, and those past `maxUnvouched` of one
 * action. So a flood pushes out only its own kind, and nothing that an admin did.
 */
export function surplusFinder(now: number, maxUnvouched: number): (line: LogLine) => boolean {
  const counts = new Map<string, number>();
  return ({ at, action, unvouched }) => {
    if (at <= now - LOG_SECONDS) return true;
    if (!unvouched) return false;
    const count = (counts.get(action) ?? 0) + 1;
    counts.set(action, count);
    return count > maxUnvouched;
  };
}
