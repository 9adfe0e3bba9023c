import type { RecordVersion, Replica, State, StoredRecord } from '../../../src/state/state.ts';

/** One process's hold on records that outlive it. */
export class MemoryState implements State {
  readonly shared = false;
  readonly problem = undefined;
  loaded = false;

  constructor(private readonly disk: Map<string, StoredRecord>) {}

  async start(replica: Replica): Promise<void> {
    for (const record of [...this.disk.values()]) replica.merge(record);
    this.loaded = true;
    replica.onSynced();
  }

  async write(records: StoredRecord[]): Promise<void> {
    for (const { key, rank, value } of records) {
      if (rank > (this.disk.get(key)?.rank ?? '')) this.disk.set(key, { key, rank, value });
    }
  }

  async drop(versions: RecordVersion[]): Promise<void> {
    for (const { key, rank } of versions) if ((this.disk.get(key)?.rank ?? '') <= rank) this.disk.delete(key);
  }

  useHeader = () => 'first' as const;
  throttle = () => 0;
  claim = async () => true;
  catchUp = async () => {};
  close = async () => {};
}
