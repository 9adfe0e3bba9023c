import { setImmediate as nextTurn } from 'node:timers/promises';
import { DOCUMENT_PREFIX, type State, StateUnavailable, type StoredItem } from './state.ts';

const PAGE = 25;
const MAX_TRIES = 100;
const REVISION_DIGITS = 10;
/** Sorts after whatever follows a part of a key. */
const END = '~';

export type DocumentStore = Pick<State, 'write' | 'drop' | 'readDocuments'>;

export interface Document<Value> {
  scope: string;
  id: string;
  /** How often it has been written. */
  rank: string;
  value: Value;
}

/** Documents of one kind, read from the store on demand. Every method may throw StateUnavailable. */
export class Collection<Value> {
  constructor(
    private readonly store: DocumentStore,
    private readonly name: string,
  ) {}

  async get(scope: string, id: string): Promise<Document<Value> | undefined> {
    const item = await this.read(scope, id);
    return item && this.parse(item);
  }

  /** Those of one scope or of all, a page at a time. Within a scope the greatest id comes first, as text. */
  async *walk(scope?: string, before?: string): AsyncIterable<Document<Value>> {
    const from = this.keyOf(...(scope === undefined ? [] : [scope])).replace(/]$/, ',');
    let below = scope === undefined || before === undefined ? from + END : this.keyOf(scope, before);
    for (let isFull = true; isFull; ) {
      const page = await this.store.readDocuments(from, below, PAGE);
      for (const item of page) yield await this.parse(item);
      isFull = page.length === PAGE;
      below = page.at(-1)?.key ?? below;
    }
  }

  /**
   * Writes what `change` makes of the stored value, until it gives that value or undefined. Of two writers
   * who read the same rank the store keeps the first, and the other's change is made again on top of it.
   */
  async update(scope: string, id: string, change: (value: Value | undefined) => Value | undefined): Promise<void> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const held = await this.read(scope, id);
      const before = held && (await this.parse(held));
      await nextTurn();
      const value = change(before?.value);
      if (value === undefined) return;
      await nextTurn();
      const json = JSON.stringify(value);
      if (json === held?.value) return;
      const rank = String(Number(held?.rank ?? 0) + 1).padStart(REVISION_DIGITS, '0');
      await this.store.write([{ key: this.keyOf(scope, id), rank, value: json }]);
    }
    throw new StateUnavailable('too many changes to one document at once');
  }

  /** Unless it has been written again since it was read. */
  drop({ scope, id, rank }: Omit<Document<Value>, 'value'>): Promise<void> {
    return this.store.drop([{ key: this.keyOf(scope, id), rank }]);
  }

  private async read(scope: string, id: string): Promise<StoredItem | undefined> {
    const key = this.keyOf(scope, id);
    return (await this.store.readDocuments(key, key + END, 1))[0];
  }

  private keyOf(...parts: string[]): string {
    return DOCUMENT_PREFIX + JSON.stringify([this.name, ...parts]).slice(1);
  }

  private async parse({ key, rank, value }: StoredItem): Promise<Document<Value>> {
    await nextTurn();
    try {
      const [, , scope, id] = JSON.parse(key);
      return { scope, id, rank, value: JSON.parse(value) };
    } catch {
      throw new StateUnavailable('a stored document is damaged');
    }
  }
}
