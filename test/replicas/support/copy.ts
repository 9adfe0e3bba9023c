import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { openState } from '../../../src/state/open.ts';
import type { ItemVersion, Replica, StoredItem } from '../../../src/state/state.ts';
import { tempDir } from '../../support/temp.ts';

export const record = (key: string, rank: string, value: unknown = rank) => ({
  key,
  rank,
  value: JSON.stringify(value),
});

/** The least that a store needs of an operator's memory. */
class Copy implements Replica {
  readonly held = new Map<string, StoredItem>();

  /** By key. */
  get ranks() {
    return Object.fromEntries([...this.held.values()].map(({ key, rank }) => [key, rank]));
  }

  merge(stored: StoredItem) {
    if (stored.rank > (this.held.get(stored.key)?.rank ?? '')) this.held.set(stored.key, stored);
  }

  forget({ key, rank }: ItemVersion) {
    if ((this.held.get(key)?.rank ?? '') <= rank) this.held.delete(key);
  }

  itemsHeld(isWanted: (version: ItemVersion) => boolean) {
    return [...this.held.values()].filter(isWanted);
  }

  onSynced() {}
}

/** Starts a store in this process, until the test ends. */
export async function openCopy({ dataDir = tempDir('state'), redisUrl }: { dataDir?: string; redisUrl?: string }) {
  const logs: { level: number; msg: string; reason?: string }[] = [];
  const state = await openState({ dataDir, redisUrl }, pino({}, { write: (line) => logs.push(JSON.parse(line)) }));
  const copy = new Copy();
  let closing: Promise<void> | undefined;
  const close = () => {
    closing ??= state.close();
    return closing;
  };
  onTestFinished(close);
  await state.start(copy);
  return { state, copy, logs, close };
}
