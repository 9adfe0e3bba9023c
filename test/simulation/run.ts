import { type Person, REAPER_INTERVAL } from './cast.ts';
import { Violation } from './oracle/facts.ts';
import type { Seat, Shown, Ticket } from './oracle/oracle.ts';
import { describe } from './plots.ts';
import { seededRandom } from './world/chance.ts';
import { clock } from './world/clock.ts';
import { hasExpired, LiveKitServer, mayPublishWith, renewed, type Session } from './world/livekit.ts';
import type { Relay } from './world/relay.ts';
import type { Usher } from './world/usher.ts';

/** The seconds that the operator is given: for what it is told, after a start, to reconnect, and for what it is not told. */
export const [PROMPTLY, AFTER_START, RECONNECT, NEXT_SWEEP] = [5, 12, 25, REAPER_INTERVAL + 12];

export type Count = (situation: string) => void;
export type Trace = (line: string) => void;
type Token<Room> = Ticket<Room> & { jwt: string };
type Rejoin<Room> = { kind: 'rejoin'; room: Room; who: Person; token: 'first' | 'last'; via: 'gate' | 'side' };
type CommonStep<Room> =
  | Rejoin<Room>
  | { kind: 'wait'; seconds: number }
  | { kind: 'stop'; how: 'stopped' | 'killed' }
  | { kind: 'start' | 'restart-livekit' }
  | { kind: 'leave' | 'empty'; room: Room; who?: Person };

/** The calls after a step, once the operator has had its time. */
export interface Seen<Room> {
  now: number;
  present: Seat<Room>[];
  putOut: Seat<Room>[];
  hasJustStarted: boolean;
}

/** What every oracle is told. */
interface Witness<Room> {
  onGate(ticket: Ticket<Room>, shown: Shown, refusal: string | undefined, now: number): void;
  onConnect?(seat: Seat<Room>, isFresh: boolean, now: number): void;
  unwatched?(now: number): void;
}

/** Plays steps on the operator and its world, and tells an oracle what happened. Here are those of processes and calls. */
export abstract class Run<Room, Step extends { kind: string }> {
  protected abstract readonly usher: Usher;
  protected abstract readonly oracle: Witness<Room>;
  private readonly livekit = new LiveKitServer();
  private readonly seats = new Map<Session, Seat<Room> & Token<Room>>();
  private readonly tokens: Token<Room>[] = [];
  private putOut: Seat<Room>[] = [];
  private losesWebhooks = false;

  constructor(
    private readonly pace: number,
    protected readonly count: Count,
    protected readonly trace?: Trace,
  ) {
    this.livekit.onWebhook = (room) => this.losesWebhooks || this.usher.webhook(room);
    this.livekit.onPutOut = (session) => this.seats.has(session) && this.putOut.push(this.vacate(session));
  }

  async play(step: Step): Promise<void> {
    const hasJustStarted = step.kind === 'start' && !this.usher.isRunning;
    this.losesWebhooks = 'webhook' in step && step.webhook === 'lost';
    const seconds = (await this.perform(step)) || this.pace;
    await clock.pass(this.usher.isRunning ? seconds : step.kind === 'wait' ? seconds : 1);
    if (this.usher.errors.length > 0) throw new Violation(`the operator logged ${this.usher.errors[0]}`);
    if (!this.usher.isRunning) return this.oracle.unwatched?.(clock.seconds);
    const { putOut } = this;
    this.putOut = [];
    this.check({ now: clock.seconds, present: this.present, putOut, hasJustStarted }, seconds);
  }

  protected get present(): Seat<Room>[] {
    return [...this.seats.values()];
  }

  /** May give the seconds that the operator needs. */
  protected abstract perform(step: Step): Promise<number | undefined>;

  /** `seconds` have passed since the step. */
  protected abstract check(seen: Seen<Room>, seconds: number): void;

  protected async performCommon(step: CommonStep<Room>): Promise<number | undefined> {
    const { usher } = this;
    switch (step.kind) {
      case 'wait':
        return step.seconds;
      case 'stop':
        if (usher.isRunning) await usher.stop(step.how);
        return;
      case 'start':
        if (usher.isRunning) return;
        if (this.seats.size > 0) this.count('start during a call');
        await usher.start();
        return AFTER_START;
      case 'restart-livekit':
        for (const session of [...this.seats.keys()]) this.vacate(session);
        this.livekit.rooms.clear();
        return;
      case 'leave':
      case 'empty':
        for (const [session, { room, who }] of [...this.seats]) {
          if (room !== step.room || ('who' in step && who !== step.who)) continue;
          this.vacate(session);
          this.livekit.disconnect(session);
        }
        return;
      case 'rejoin':
        return this.rejoin(step);
    }
  }

  protected setRelay(relay: Relay, state: Relay['state']): number {
    const wasDown = relay.state !== 'up';
    relay.setState(state);
    return wasDown && state === 'up' ? RECONNECT : PROMPTLY;
  }

  protected async receive(token: Token<Room>, joinsNow: boolean): Promise<void> {
    this.tokens.push(token);
    if (joinsNow) await this.enter(token, true);
  }

  private async rejoin({ room, who, token: which, via }: Rejoin<Room>): Promise<number | undefined> {
    const tokens = this.tokens.filter((token) => token.room === room && token.who === who && !hasExpired(token.jwt));
    const token = tokens.at(which === 'first' ? 0 : -1);
    if (!token) return;
    if (via === 'gate') {
      if (this.usher.isRunning) await this.enter(token, false);
      return;
    }
    this.count('joined past the gate');
    this.connect(token, false);
    return this.losesWebhooks ? NEXT_SWEEP : undefined;
  }

  private async enter(token: Token<Room>, isFresh: boolean): Promise<void> {
    const { refusal } = await this.usher.gate(token.jwt);
    if (refusal) this.trace?.(`gate: ${refusal}`);
    this.oracle.onGate(token, { canPublish: mayPublishWith(token.jwt), isFresh }, refusal, clock.seconds);
    if (!refusal) this.connect(token, isFresh);
  }

  private connect(token: Token<Room>, isFresh: boolean): void {
    const session = this.livekit.connect(token.jwt);
    // In a group each token has an identity of its own, so one key can have several sessions.
    for (const [other, { room }] of [...this.seats])
      if (room === token.room && other.identity === session.identity) this.vacate(other);
    const seat = { ...token, canPublish: () => session.permission.canPublish };
    this.seats.set(session, seat);
    this.oracle.onConnect?.(seat, isFresh, clock.seconds);
  }

  /** They keep the token that LiveKit last renewed for them. */
  private vacate(session: Session): Seat<Room> {
    const seat = this.seats.get(session);
    const { room, who, key, removedAt, jwt } = seat;
    this.seats.delete(session);
    this.tokens.push({ room, who, key, removedAt, jwt: renewed(jwt, session) });
    return seat;
  }
}

/** Gives what went wrong, if anything did. `trace` is told each step, its answer and what the operator logs. */
export async function playAll<Room, Step extends { kind: string }>(
  seed: number,
  steps: Step[],
  begin: (trace?: Trace) => Run<Room, Step>,
  trace?: Trace,
): Promise<string | undefined> {
  const realRandom = Math.random;
  const restoreClock = clock.install();
  Math.random = seededRandom(seed);
  const startedAt = clock.seconds;
  try {
    const run = begin(trace && ((line) => trace(`          ${line}`)));
    for (const step of steps) {
      trace?.(`${String(clock.seconds - startedAt).padStart(5)} s ${describe(step)}`);
      await run.play(step);
    }
    return undefined;
  } catch (error) {
    return error instanceof Violation ? error.message : String(error.stack);
  } finally {
    Math.random = realRandom;
    restoreClock();
  }
}
