import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { backoffMs } from '../async/backoff.ts';
import { Pump } from '../async/pump.ts';
import { Wakeups } from '../async/wakeups.ts';
import type { NostrEvent } from './event.ts';
import { LiveSubscriptions } from './live-subscriptions.ts';
import { networkFault } from './network.ts';
import { type Filter, RelayError, type RelayFault, RelaySession, type SessionOptions } from './relay-session.ts';

const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 15_000;
/** A connection that lasted this long starts the back-off afresh. */
const STABLE_MS = 10_000;
const RESUBSCRIBE_MS = 1000;
const POSTPONE_MS = 10_000;
const MAX_NOTICES_A_SWEEP = 5;

/** A read of stored events. It is run once for its keys on each connection and each sweep. */
export interface Chore {
  keys: string[];
  run(session: RelaySession): Promise<unknown>;
}

/** What to ask one relay, and what to do with its answers. */
export interface Reader {
  /** Runs before each connection. Throws a RelayError. */
  prepare(): Promise<Pick<SessionOptions, 'secretKey' | 'relayKey' | 'lookup'>>;
  /** Live filters by topic, the most important first. */
  topics(): Record<string, Filter[]>;
  onLiveEvent(event: NostrEvent): void;
  /** Gives the reads whose keys are not done. It is asked again until it gives none. */
  chores(isDone: (key: string) => boolean): Chore[];
  /** Everything is about to be read again. */
  onSweep(): void;
}

type Part = 'live' | 'read';

interface Connection {
  session: RelaySession;
  subscriber: Pump;
  reading: Pump;
  done: Set<string>;
  problems: Map<Part, RelayFault>;
  /** Subscriptions made before an AUTH must be made again. */
  renew: boolean;
  sweepDue: boolean;
}

/** Stays connected to one relay for ever, listening live and reading again whatever may have been missed. */
export class RelayWatcher {
  /** Everything wanted has been read from it at least once. */
  hasBeenRead = false;
  /** Woken when a connection is made or fails, and after each round of reading. */
  readonly progress = new Wakeups();
  private connection: Connection | undefined;
  private downCause: RelayFault | undefined;
  private readonly stopping = new AbortController();
  /** By key: when a chore may run again whose answer was too large, and so ended the connection for all the others. */
  private readonly postponed = new Map<string, number>();
  private notices = 0;

  constructor(
    readonly url: string,
    private readonly reader: Reader,
    private readonly log: Logger,
  ) {}

  get session(): RelaySession | undefined {
    return this.connection?.session;
  }

  /** Still on its first attempt to connect. */
  get isStarting(): boolean {
    return !this.connection && this.downCause === undefined;
  }

  /** Connecting for the first time, or reading with no failure so far. */
  get isBusy(): boolean {
    return this.isStarting || (this.connection?.reading.isRunning === true && this.problem === undefined);
  }

  /** As `isBusy`, but a failed read does not end it while others are under way. */
  get isReading(): boolean {
    return this.isStarting || this.connection?.reading.isRunning === true;
  }

  /** Why the relay cannot be relied on just now. */
  get fault(): RelayFault | undefined {
    if (!this.connection) return this.downCause ?? { kind: 'other', message: 'connecting' };
    return this.connection.problems.get('read') ?? this.connection.problems.get('live');
  }

  get problem(): string | undefined {
    return this.fault?.message;
  }

  start(): void {
    void this.stayConnected();
  }

  stop(): void {
    this.stopping.abort();
    this.connection?.session.close();
  }

  /** What is wanted may have changed. With a key, that chore is run again. */
  refresh(key?: string): void {
    if (key !== undefined) this.connection?.done.delete(key);
    void this.connection?.reading.wake();
    void this.connection?.subscriber.wake();
  }

  /** Reads everything again, once the reads under way have ended: a long sweep must still reach its last stage. */
  startSweep(): void {
    if (this.connection) this.connection.sweepDue = true;
    this.notices = 0;
    this.refresh();
  }

  private async stayConnected(): Promise<void> {
    const { signal } = this.stopping;
    for (let failures = 0; !signal.aborted; failures++) {
      let cause: RelayFault;
      try {
        const session = await RelaySession.open(this.url, { ...(await this.reader.prepare()), ...this.sessionHooks() });
        if (signal.aborted) return session.close();
        const connectedAt = performance.now();
        cause = await this.serve(session);
        if (performance.now() - connectedAt >= STABLE_MS) failures = 0;
      } catch (error) {
        cause = this.describe(error);
      }
      if (signal.aborted) return;
      if (cause.message !== this.downCause?.message)
        this.log.warn({ relay: this.url, reason: cause.message }, 'relay down');
      this.downCause = cause;
      this.progress.wakeAll();
      await sleep(backoffMs(failures, FIRST_RETRY_MS, MAX_RETRY_MS), undefined, { signal }).catch(() => {});
    }
  }

  private sessionHooks(): SessionOptions {
    return {
      onAuthenticated: () => {
        if (this.connection) this.connection.renew = true;
        this.startSweep();
      },
      onNotice: (notice) => {
        if (++this.notices <= MAX_NOTICES_A_SWEEP) this.log.info({ relay: this.url, notice }, 'relay notice');
      },
    };
  }

  private async serve(session: RelaySession): Promise<RelayFault> {
    let resubscribe: NodeJS.Timeout | undefined;
    const live = new LiveSubscriptions(session, {
      onEvent: (event) => this.deliver(event),
      onRestored: () => this.startSweep(),
      onLost: () => {
        resubscribe ??= setTimeout(() => {
          resubscribe = undefined;
          this.refresh();
        }, RESUBSCRIBE_MS);
      },
    });
    const connection: Connection = {
      session,
      done: new Set(),
      problems: new Map(),
      renew: false,
      sweepDue: false,
      subscriber: this.pump('live', () => {
        const { renew } = connection;
        connection.renew = false;
        return live.sync(this.reader.topics(), renew);
      }),
      reading: this.pump('read', () => this.read(connection)),
    };
    this.connection = connection;
    this.downCause = undefined;
    this.log.info({ relay: this.url }, 'relay connected');
    this.progress.wakeAll();
    this.startSweep();

    const cause = await session.closed;
    this.connection = undefined;
    connection.subscriber.stop();
    connection.reading.stop();
    clearTimeout(resubscribe);
    return cause;
  }

  private report(part: Part, error: unknown): void {
    if (!this.connection?.session.isOpen) return;
    const fault = this.describe(error);
    const reason = fault.message;
    if (this.connection.problems.get(part)?.message !== reason) {
      const detail = error instanceof RelayError ? error.detail : undefined;
      this.log.warn({ relay: this.url, reason, detail }, part === 'live' ? 'relay not subscribed' : 'relay not read');
    }
    this.connection.problems.set(part, fault);
    this.progress.wakeAll();
  }

  private pump(part: Part, job: () => Promise<void>): Pump {
    const onError = (error: unknown) => this.report(part, error);
    const run = async () => {
      await job();
      this.connection?.problems.delete(part);
      this.progress.wakeAll();
    };
    return new Pump(run, { onError, firstRetryMs: 1000, maxRetryMs: MAX_RETRY_MS });
  }

  private async read(connection: Connection): Promise<void> {
    const { session, subscriber, done } = connection;
    if (connection.sweepDue) {
      connection.sweepDue = false;
      done.clear();
      this.reader.onSweep();
    }
    for (const [key, until] of this.postponed) if (until <= performance.now()) this.postponed.delete(key);
    const failed = new Set(this.postponed.keys());
    let failure: unknown = failed.size > 0 ? RelayError.of(networkFault('frame_too_large')) : undefined;
    while (session.isOpen) {
      const chores = this.reader.chores((key) => done.has(key) || failed.has(key));
      if (chores.length === 0) break;
      // Listening first leaves no gap between what is stored and what is pushed.
      await new Wakeups().sleep(RESUBSCRIBE_MS, subscriber.wake());
      for (const chore of chores) {
        if (!session.isOpen) break;
        for (const key of chore.keys) done.add(key);
        try {
          await chore.run(session);
        } catch (error) {
          failure ??= error;
          for (const key of chore.keys) {
            done.delete(key);
            failed.add(key);
            if (error instanceof RelayError && error.kind === 'frame_too_large')
              this.postponed.set(key, performance.now() + POSTPONE_MS);
          }
          this.report('read', error);
        }
      }
    }
    if (failure) throw failure;
    this.hasBeenRead ||= session.isOpen;
  }

  private deliver(event: NostrEvent): void {
    try {
      this.reader.onLiveEvent(event);
    } catch (error) {
      this.describe(error);
    }
  }

  /** Anything but a RelayError is a fault of ours: it is logged whole, and the watcher goes on. */
  private describe(error: unknown): RelayFault {
    if (error instanceof RelayError) return error;
    this.log.error({ relay: this.url, err: error }, 'relay handling failed');
    return { kind: 'other', message: 'internal error' };
  }
}
