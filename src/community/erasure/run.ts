import { type Erasing, traceOf } from '../../catalog/erasures.ts';
import type { EntryOf } from '../../catalog/tables.ts';
import type { CatalogWriter, Step } from '../../catalog/writer.ts';
import type { Members } from '../members.ts';

/** A member can take any number of names. */
const MAX_TRACES = 100;

export const withTraces = (held: string[] = [], texts: (string | null | undefined)[]) => [
  ...new Set([...held, ...texts.flatMap((text) => (text ? traceOf(text) : []))]),
];

/** One run, for the erasures that were stored when it began. */
export class ErasingRun implements Erasing {
  readonly community: string;
  readonly keys: string[];
  readonly startedAtMs = Date.now();
  private readonly orders: Map<string, EntryOf<'erasure'>>;
  private readonly unfinished = new Set<string>();

  constructor(
    private readonly writer: CatalogWriter,
    private readonly members: Members,
    readonly signal: AbortSignal,
  ) {
    this.community = members.community;
    this.orders = new Map(writer.records.within('erasure', this.community));
    this.keys = [...this.orders.keys()];
  }

  covers(key: string, sinceMs: number): boolean {
    const order = this.orders.get(key)?.value;
    if (!order) return false;
    return sinceMs <= order.atMs || this.members.wordOn(order.person)?.status === 'removed';
  }

  async remember(key: string, text: string | null | undefined): Promise<void> {
    if (!text) return;
    await this.writer.transact((): Step => {
      const held = this.orderOnPersonOf(key);
      const traces = withTraces(held?.traces, [text]);
      if (!held || traces.length === held.traces?.length || traces.length > MAX_TRACES) return { changes: [] };
      return { changes: [{ table: 'erasure', scope: this.community, id: held.person, value: { ...held, traces } }] };
    });
  }

  whoWentBy(text: string): string[] {
    const trace = traceOf(text);
    return this.keys.filter((key) => this.orderOnPersonOf(key)?.traces?.includes(trace));
  }

  comeBackFor(key: string): void {
    this.unfinished.add(this.orders.get(key)?.value.person ?? key);
  }

  /** The records that nothing is left to do for, if they were stored at least `ms` before it began. */
  doneWith(ms: number): EntryOf<'erasure'>[] {
    const held = this.writer.records.within('erasure', this.community);
    return [...this.orders.values()].flatMap(({ id, value: { person, atMs } }) => {
      // A clock that was ahead must not keep it for ever.
      const isDone = Math.abs(this.startedAtMs - atMs) >= ms && !this.unfinished.has(person);
      return (isDone && held.get(id)?.value.atMs === atMs && held.get(id)) || [];
    });
  }

  private orderOnPersonOf(key: string) {
    return this.writer.records.get('erasure', this.community, this.orders.get(key)?.value.person ?? '');
  }
}
