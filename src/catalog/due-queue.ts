import { nowSeconds } from '../nostr/event.ts';
import type { Feature } from './feature.ts';
import type { CatalogParts } from './parts.ts';
import type { EntryOf } from './tables.ts';

/** After this, another replica takes up work that has failed, or whose replica has died. */
const CLAIM_MS = 300_000;

/** Gives when it is next due, in Unix seconds, if ever. One that is cut short runs again. */
type Job = (id: string, signal: AbortSignal) => Promise<number | undefined>;

/** Dated work, done after the first sweep that finds it due. A date outlasts a restart, and one replica keeps it. */
export class DueQueue implements Feature {
  readonly jobs = new Map<string, Job>();
  private readonly stopping = new AbortController();
  private working: Promise<unknown> | undefined;

  constructor(private readonly parts: CatalogParts<'writer' | 'state' | 'log'>) {}

  /** An earlier date stands. */
  dueBy(job: string, id: string, at: number): void {
    const { writer } = this.parts;
    if (at < (writer.records.get('due', job, id) ?? Infinity)) writer.note({ table: 'due', scope: job, id, value: at });
  }

  async tidy(): Promise<void> {
    if (this.working) return;
    const due = [...this.parts.writer.records.entries('due')].filter(({ value }) => value <= nowSeconds());
    this.working = Promise.all(due.map((entry) => this.run(entry)));
    await this.working;
    this.working = undefined;
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.working;
  }

  private async run(entry: EntryOf<'due'>): Promise<void> {
    const { writer, state, log } = this.parts;
    const { table, scope, id, rank } = entry;
    const [job, { signal }] = [this.jobs.get(scope), this.stopping];
    try {
      if (!job || !(await state.claim(`due:${scope}:${id}:${rank}`, CLAIM_MS))) return;
      const value = await job(id, signal);
      if (!writer.records.holds(entry)) return;
      if (value === undefined) writer.discard([entry]);
      else writer.note({ table, scope, id, value });
    } catch (error) {
      if (!signal.aborted) log.warn({ job: scope, reason: String(error) }, 'dated work failed');
    }
  }
}
