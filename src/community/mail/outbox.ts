import type { Feature } from '../../catalog/feature.ts';
import type { Followers } from '../../catalog/followers.ts';
import { DAY, type RecordEvent } from '../../catalog/table.ts';
import type { Change, Entry } from '../../catalog/tables.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { Failure } from '../../protocol/errors.ts';
import { Courier, expired, type MailParts } from './courier.ts';
import { newLetterId, queuedAt } from './letter-ids.ts';
import type { Letter } from './letters.ts';
import { MailQueue } from './queue.ts';
import { Seal } from './seal.ts';
import type { Mail } from './tables.ts';

const MAX_FAILURES_SHOWN = 200;
/** About one person. It is well above what a stranger can have sent by asking for sign-in links. */
export const MAX_LETTERS_A_DAY = 50;

export interface MailFailure {
  id: string;
  about: string;
  to: string;
  name: string | null;
  kind: Letter['kind'];
  at: number;
  reason: string;
  will_retry: boolean;
}

/** The hosted community's mail, from when it is queued until it is sent or given up. */
export class Outbox implements Feature {
  readonly isOn: boolean;
  readonly followers: Required<Pick<Followers, 'indexes' | 'wakers'>>;
  private readonly seal: Seal;
  private readonly queue: MailQueue;
  private readonly courier: Courier | undefined;

  /** `isStillWanted` is asked just before each try. A letter that is not wanted is forgotten. */
  constructor(
    secretKey: Uint8Array,
    private readonly parts: MailParts,
    isStillWanted: (letter: Letter) => boolean,
  ) {
    const { mail } = parts.settings;
    this.isOn = mail !== undefined;
    this.seal = new Seal(secretKey);
    this.queue = new MailQueue(parts.writer.records);
    this.courier = mail && new Courier(mail, { ...parts, seal: this.seal, queue: this.queue, isStillWanted });
    this.followers = { indexes: [this.queue], wakers: [{ onRecord: (entry, event) => this.wakeFor(entry, event) }] };
  }

  /** Throws a Failure. */
  requireOn(): void {
    if (!this.isOn)
      throw new Failure('not_found', 'This operator sends no mail. Its admin can set SMTP_URL and MAIL_FROM.');
  }

  /** Before someone has mail sent to themselves, which could use up the mail server's quota. Throws a Failure. */
  requireSpaceFor(person: string): void {
    if (this.isFlooded(person)) throw new Failure('limit_reached', 'You have been sent too much mail today.');
  }

  /**
   * The changes that queue these, for the caller to commit with whatever they tell of. None when mail is off, nor for
   * news of a device to someone who is flooded with mail already.
   */
  queueing(letters: Letter[]): Change[] {
    if (!this.isOn) return [];
    const wanted = letters.filter(({ kind, about }) => kind !== 'device-added' || !this.isFlooded(about));
    return wanted.map((letter) => {
      const { about, kind, expiresAt, to, name } = letter;
      const value: Mail = { state: 'waiting', kind, expiresAt, to, name, sealed: this.seal.close(letter) };
      return { table: 'mail', scope: about, id: newLetterId(), value };
    });
  }

  /** Forgets all mail about a person or an invite. */
  forget(about: string): void {
    const { writer } = this.parts;
    writer.discard(writer.records.within('mail', about).values());
  }

  /** The newest failures come first. One that will be tried again also counts as waiting. */
  status(): { waiting: number; failures: MailFailure[] } {
    const failures = [...this.unsent()].flatMap(({ id, scope, value: { to, name, kind, failure, state } }) =>
      failure ? { id, about: scope, to, name, kind, ...failure, will_retry: this.isOn && state === 'waiting' } : [],
    );
    failures.sort((one, other) => other.at - one.at || (one.id < other.id ? 1 : -1));
    return { waiting: this.queue.size, failures: failures.slice(0, MAX_FAILURES_SHOWN) };
  }

  /** Of the last letter about it. */
  stateOf(about: string): Mail['state'] | undefined {
    return this.parts.writer.records.get('mail', about, this.queue.lastAbout(about) ?? '')?.state;
  }

  /** Tries again now all that has failed and not expired. Throws StateUnavailable. */
  async retry(): Promise<void> {
    if (!this.courier) return;
    await this.parts.writer.transact(() => ({
      changes: [...this.unsent()]
        .filter(({ value }) => value.failure && value.sealed && value.expiresAt > nowSeconds())
        .map(({ table, scope, id, value }): Change => {
          return { table, scope, id, value: { ...value, state: 'waiting', failure: undefined, retry: undefined } };
        }),
    }));
    this.courier.resume();
  }

  onSynced(): void {
    this.courier?.wake();
  }

  /** Drops the links of letters that have expired, with mail off too. Their table's rule prunes the records. */
  tidy(): void {
    for (const { table, scope, id, value } of [...this.unsent()]) {
      if (value.sealed && value.expiresAt <= nowSeconds())
        this.parts.writer.note({ table, scope, id, value: expired(value) });
    }
    this.courier?.wake();
  }

  async stop(): Promise<void> {
    await this.courier?.stop();
  }

  private isFlooded(about: string): boolean {
    const ids = [...this.parts.writer.records.within('mail', about).keys()];
    return ids.filter((id) => queuedAt(id) > nowSeconds() - DAY).length >= MAX_LETTERS_A_DAY;
  }

  private wakeFor(entry: Entry, event: RecordEvent): void {
    if (entry.table !== 'mail' || event === 'removed' || entry.value.state !== 'waiting') return;
    // Only a retry clears a failure, and it may have been asked of another replica.
    if (event === 'changed' && !entry.value.failure) this.courier?.resume();
    else this.courier?.wake();
  }

  private *unsent() {
    for (const entry of this.parts.writer.records.entries('mail')) {
      if (entry.value.state !== 'sent') yield { ...entry, value: entry.value };
    }
  }
}
