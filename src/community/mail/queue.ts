import type { Follower } from '../../catalog/followers.ts';
import type { RecordTables } from '../../catalog/record-tables.ts';
import type { RecordEvent } from '../../catalog/table.ts';
import type { Entry, EntryOf } from '../../catalog/tables.ts';

export type MailEntry = EntryOf<'mail'>;

/** The letters that wait, in the order in which they go. It follows the records. */
export class MailQueue implements Follower {
  /** Other letters pass them until then. */
  invitationsHeldUntilMs = 0;
  /** All by id. Someone is waiting for an urgent one, so it goes before any invitation. */
  private readonly urgent = new Map<string, MailEntry>();
  private readonly invitations = new Map<string, MailEntry>();
  private readonly later = new Map<string, { entry: MailEntry; atMs: number }>();
  /** By what it is about: the last letter's id. */
  private readonly last = new Map<string, string>();
  /** Nothing in `later` is due before this. */
  private soonestMs = Infinity;

  constructor(private readonly records: RecordTables) {}

  get size(): number {
    return this.urgent.size + this.invitations.size + this.later.size;
  }

  /** When to look again. */
  get dueAtMs(): number {
    return Math.min(
      this.urgent.size > 0 ? 0 : Infinity,
      this.invitations.size > 0 ? this.invitationsHeldUntilMs : Infinity,
      this.later.size > 0 ? this.soonestMs : Infinity,
    );
  }

  lastAbout(about: string): string | undefined {
    return this.last.get(about);
  }

  onRecord(entry: Entry, event: RecordEvent): void {
    if (entry.table !== 'mail') return;
    const { scope, id, value } = entry;
    this.takeOut(id);
    if (event === 'removed') {
      const last = [...this.records.within('mail', scope).keys()].sort().at(-1);
      if (last) this.last.set(scope, last);
      else this.last.delete(scope);
      return;
    }
    if (id > (this.last.get(scope) ?? '')) this.last.set(scope, id);
    if (value.state !== 'waiting') return;
    if (value.retry) this.putOff(entry, value.retry.atMs);
    else this.lineUp(entry);
  }

  /** The next letter that is due. Unless its record changes, it is due again after `forMs`. */
  take(forMs: number): MailEntry | undefined {
    if (this.soonestMs <= Date.now()) this.lineUpDue();
    const isUrgentOnly = this.urgent.size > 0 || Date.now() < this.invitationsHeldUntilMs;
    const [entry] = (isUrgentOnly ? this.urgent : this.invitations).values();
    if (entry) this.putOff(entry, Date.now() + forMs);
    return entry;
  }

  private lineUpDue(): void {
    this.soonestMs = Infinity;
    for (const { entry, atMs } of this.later.values()) {
      if (atMs <= Date.now()) this.lineUp(entry);
      else this.soonestMs = Math.min(this.soonestMs, atMs);
    }
  }

  private lineUp(entry: MailEntry): void {
    this.takeOut(entry.id);
    const isInvitation = entry.value.state !== 'sent' && entry.value.kind === 'invitation';
    (isInvitation ? this.invitations : this.urgent).set(entry.id, entry);
  }

  private putOff(entry: MailEntry, atMs: number): void {
    this.takeOut(entry.id);
    this.later.set(entry.id, { entry, atMs });
    this.soonestMs = Math.min(this.soonestMs, atMs);
  }

  private takeOut(id: string): void {
    for (const line of [this.urgent, this.invitations, this.later]) line.delete(id);
  }
}
