import { keysOfPerson } from '../../access/person.ts';
import { Pump } from '../../async/pump.ts';
import { Wakeups } from '../../async/wakeups.ts';
import type { DueQueue } from '../../catalog/due-queue.ts';
import type { ErasurePlace } from '../../catalog/erasures.ts';
import type { Feature } from '../../catalog/feature.ts';
import type { CatalogParts } from '../../catalog/parts.ts';
import type { Change } from '../../catalog/tables.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { Failure } from '../../protocol/errors.ts';
import { requireState } from '../../state/state.ts';
import type { Logbook } from '../log/logbook.ts';
import type { Members } from '../members.ts';
import { ErasingRun, withTraces } from './run.ts';

const JOB = 'erasure';
/** A second run follows after this, for what another replica or a cache still had. */
export const SETTLING_SECONDS = 600;
/** The answer waits no longer, since a bucket may hang. */
const PATIENCE_MS = 10_000;
/** Past this only admins can erase, since anyone with a join link can join and be erased. */
const MAX_KEYS_AT_ONCE = 10_000;

interface EraserParts extends CatalogParts<'catalog' | 'writer' | 'state' | 'log'> {
  members: Members;
  logbook: Logbook;
  due: DueQueue;
}

/** Takes people's names and addresses out of each place. All who wait share one run, so a flood costs no more. */
export class Eraser implements Feature {
  private readonly stopping = new AbortController();
  private readonly pump: Pump;

  constructor(
    private readonly parts: EraserParts,
    private readonly places: ErasurePlace[],
  ) {
    const onError = (error: unknown) => parts.log.warn({ reason: String(error) }, 'erasure not finished');
    this.pump = new Pump(() => this.run(), { onError, firstRetryMs: 5000, maxRetryMs: 300_000 });
    parts.due.jobs.set(JOB, async (_id, signal) => {
      signal.addEventListener('abort', this.abort);
      await this.pump.wake();
      return this.orders.size > 0 ? nowSeconds() + SETTLING_SECONDS : undefined;
    });
  }

  /** `remove` commits what it is given with the removal. Asking again starts no run, since a run reads every document. */
  async erase(by: string, person: string, remove: (alongside: () => Change[]) => Promise<void>): Promise<void> {
    let changes: Change[] = [];
    await remove(() => {
      changes = this.ordering(by, person);
      return changes;
    });
    if (changes.length === 0) return;
    this.dueIn(SETTLING_SECONDS + 1);
    // What cannot be done promptly follows.
    await new Wakeups().sleep(PATIENCE_MS, this.pump.wake());
  }

  /** The changes that order it, to be committed with the removal, which has checked `by`. Throws a Failure. */
  private ordering(by: string, person: string): Change[] {
    const { catalog, members, logbook } = this.parts;
    const { community: scope } = members;
    const word = members.wordOn(person);
    const held = this.orders.get(person)?.value;
    const isRepeat = held !== undefined && word?.status === 'removed' && !members.isMember(person);
    if (by === person && (isRepeat || (!word && !members.isMember(person)))) return [];
    if (!members.isAdmin(by) && this.orders.size >= MAX_KEYS_AT_ONCE) {
      throw new Failure(
        'limit_reached',
        'Too many people are being erased just now. Try again later, or ask an admin.',
      );
    }
    const email = catalog.records.get('memberDetails', scope, person)?.email;
    const traces = withTraces(held?.traces, [members.nameOf(person), email]);
    const noted = isRepeat ? [] : [logbook.noting('erased', by, person, null)];
    const order = { person, atMs: Date.now() };
    const orders = keysOfPerson(catalog, person).map(
      (id): Change => ({ table: 'erasure', scope, id, value: id === person ? { ...order, traces } : order }),
    );
    return [...orders, ...noted];
  }

  /** A run may have been cut short. */
  onSynced(): void {
    this.dueIn(0);
  }

  tidy(): void {
    this.dueIn(SETTLING_SECONDS);
  }

  async stop(): Promise<void> {
    this.abort();
    await this.pump.wake();
  }

  private readonly abort = () => {
    this.stopping.abort();
    this.pump.stop();
  };

  private get orders() {
    return this.parts.catalog.records.within('erasure', this.parts.members.community);
  }

  private dueIn(seconds: number): void {
    if (this.orders.size > 0) this.parts.due.dueBy(JOB, '', nowSeconds() + seconds);
  }

  private async run(): Promise<void> {
    const { writer, state, members } = this.parts;
    if (this.orders.size === 0) return;
    requireState(state);
    const run = new ErasingRun(writer, members, this.stopping.signal);
    const failures: unknown[] = [];
    for (const place of this.places) await place(run).catch((error) => failures.push(error));
    await writer.settled();
    const isScrubbed = state.scrub?.() ?? true;
    if (failures.length > 0) throw failures[0];
    if (isScrubbed && !state.problem) writer.discard(run.doneWith(SETTLING_SECONDS * 1000));
  }
}
