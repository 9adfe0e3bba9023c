import type { LookupFunction } from 'node:net';
import type { Logger } from 'pino';
import { decide, type Question } from '../access/decide.ts';
import type { Decision, Refusal, Seat } from '../access/decision.ts';
import { isRoomAddress } from '../access/room.ts';
import { Wakeups } from '../async/wakeups.ts';
import type { Settings } from '../config/settings.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { State } from '../state/state.ts';
import { Absence } from './absence.ts';
import { Catalog } from './catalog.ts';
import { Expiry } from './expiry.ts';
import { Failure } from './failure.ts';
import { Intake } from './intake.ts';
import { Keeper } from './keeper.ts';
import { Quota } from './quota.ts';
import type { CallActivity } from './reader-context.ts';
import { Relays } from './relays.ts';

/** Join can be clicked before any relay holds the room. */
const ROOM_WAIT_MS = 2000;
const ROOM_RETRY_MS = 700;
/** For a definition, then its list, then the room, one after another. */
const MAX_WAIT_MS = 8000;
const MAX_WAITERS = 10_000;
const MAX_MISSING = 10;
const AFTER_REMOVALS_MS = 250;
const NO_CALLS: CallActivity = { roomsInCall: () => [], isInLiveKit: () => false, onPresence() {} };

export interface KnowledgeOptions {
  /** Without one, nothing is stored. */
  state?: State;
  calls?: CallActivity;
  hintLookup?: LookupFunction;
}

/** The catalog, with everything that fills it from the relays and stores it. It knows nothing of LiveKit. */
export class Knowledge {
  readonly catalog: Catalog;
  readonly keeper: Keeper;
  readonly quota: Quota;
  readonly intake: Intake;
  readonly absence: Absence;
  readonly relays: Relays;
  /** Woken whenever a decision may have changed. */
  readonly changes = new Wakeups();
  private readonly expiry: Expiry;

  constructor(settings: Settings, log: Logger, { state, calls = NO_CALLS, hintLookup }: KnowledgeOptions = {}) {
    const catalog = new Catalog(settings);
    const keeper = new Keeper(catalog.store, catalog.ledger, state);
    const quota = new Quota(catalog, keeper, settings, calls.isInLiveKit);
    const intake = new Intake(catalog, keeper, quota, log);
    const absence = new Absence(catalog, keeper, settings.reaperInterval * 1000, (address) =>
      this.relays.watchersOf(address),
    );
    this.relays = new Relays(settings, { ...calls, catalog, keeper, quota, intake, absence }, log, hintLookup);
    this.expiry = new Expiry(catalog.store);
    this.catalog = catalog;
    this.keeper = keeper;
    this.quota = quota;
    this.intake = intake;
    this.absence = absence;

    catalog.store.listen({
      onVersion: (address) => {
        if (!isRoomAddress(address)) this.relays.followHints();
        // A new list has all of its community's rooms read again, which must not hold up the removals that it causes.
        if (catalog.lists.has(address)) setTimeout(() => this.relays.refresh(), AFTER_REMOVALS_MS).unref();
        else this.relays.refresh();
        this.changes.wakeAll();
      },
    });
    catalog.ledger.listen(({ table }) => {
      if (table === 'group') this.relays.refresh();
      if (table !== 'ticket') this.changes.wakeAll();
    });
  }

  async stop(): Promise<void> {
    this.relays.stop();
    this.expiry.stop();
    await this.keeper.close();
  }

  decide(question: Question): Decision {
    return decide(this.catalog, question, nowSeconds());
  }

  /** The decision for a newcomer, after looking up what it lacks. Throws a Failure if the relays do not say. */
  async resolve(question: Question): Promise<Seat | Refusal> {
    const startedAt = Date.now();
    let lookUp: { key: string; answered?: boolean; endedAt?: number } | undefined;
    let pending: Promise<void> | undefined;
    for (;;) {
      const decision = this.decide(question);
      if (decision.outcome !== 'hold') return decision;
      if (this.changes.size >= MAX_WAITERS) {
        throw new Failure('rate_limited', 'Too many requests are waiting. Try again in a moment.', { retryAfter: 1 });
      }
      const waited = Date.now() - startedAt;
      const missing = decision.missing.slice(0, MAX_MISSING);
      const key = JSON.stringify(missing);
      const awaitsRoom =
        decision.code === 'room_not_found' && missing.some((one) => 'd' in one || isRoomAddress(one.address));
      const sinceAnswer = lookUp?.key === key && lookUp.endedAt ? Date.now() - lookUp.endedAt : undefined;
      const isOver = sinceAnswer !== undefined && (!awaitsRoom || waited >= ROOM_WAIT_MS);
      if (isOver && lookUp?.answered) return { outcome: 'refuse', code: decision.code, message: decision.message };
      if (isOver || waited >= MAX_WAIT_MS) {
        throw new Failure(
          'relays_unavailable',
          'The operator cannot reach a relay that it needs to answer this. Try again shortly.',
        );
      }

      if (lookUp?.key !== key || (sinceAnswer ?? 0) >= ROOM_RETRY_MS) {
        const attempt: typeof lookUp = { key };
        lookUp = attempt;
        pending = Promise.all(missing.map((one) => this.relays.lookUp(one))).then((answers) => {
          Object.assign(attempt, { answered: answers.every(Boolean), endedAt: Date.now() });
        });
      }
      if (!lookUp.endedAt) await this.changes.sleep(MAX_WAIT_MS - waited, pending);
      else await this.changes.sleep(Math.min(ROOM_RETRY_MS, ROOM_WAIT_MS - waited));
    }
  }
}
