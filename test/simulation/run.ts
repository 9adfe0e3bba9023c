import { AUTHOR, type Person, REAPER_INTERVAL, type RoomName } from './cast.ts';
import { describe, type History, openingOf, type Setting, type Step } from './history.ts';
import { Hosting } from './hosting.ts';
import { type Fact, NO, Violation } from './oracle/facts.ts';
import { Oracle, type Seat, type Ticket } from './oracle/oracle.ts';
import type { Invite, Order } from './oracle/record.ts';
import { Roster } from './oracle/roster.ts';
import { Authors } from './world/authors.ts';
import { seededRandom } from './world/chance.ts';
import { clock } from './world/clock.ts';
import { hasExpired, LiveKitServer, mayPublishWith, renewed, type Session } from './world/livekit.ts';
import { type Published, Relay } from './world/relay.ts';
import { Usher } from './world/usher.ts';

/** The seconds that the operator is given: for what it is told, after a start, to reconnect, and for what it is not told. */
const [PROMPTLY, AFTER_START, RECONNECT, NEXT_PASS] = [5, 12, 25, REAPER_INTERVAL + 12];

type Token = Ticket & { jwt: string };
type Route = { to: 'both' | number; how: string };
type Count = (situation: string) => void;

/** Plays steps on the operator and its world, and tells the oracle what happened. */
class Run {
  private readonly relays: Relay[];
  private readonly livekit = new LiveKitServer();
  private readonly usher: Usher;
  private readonly authors: Authors;
  private readonly oracle: Oracle;
  private readonly hosting: Hosting | undefined;
  /** What the built-in relay has taken. */
  private readonly taken: Fact[] = [];
  private readonly seats = new Map<Session, Seat & Token>();
  private readonly tokens: Token[] = [];
  private readonly invites: (Invite & { room: RoomName; id: string; code: string })[] = [];
  private readonly late: [Published, Route][] = [];
  private putOut: Seat[] = [];
  private losesWebhooks = false;

  constructor(
    private readonly setting: Setting,
    private readonly count: Count,
    private readonly trace?: (line: string) => void,
  ) {
    const { isOpenToAll, lists, hosting } = setting;
    const latenciesMs = hosting === 'own relay' ? [] : setting.latenciesMs;
    this.relays = latenciesMs.map((ms, index) => new Relay(`ws://127.0.0.1:${index + 3}`, ms, index === 0));
    this.usher = new Usher(this.relays, setting, trace);
    this.hosting = hosting && new Hosting(this.usher, new Roster(isOpenToAll, count), trace);
    this.authors = new Authors(lists);
    this.oracle = new Oracle(isOpenToAll, count);
    this.livekit.onWebhook = (room) => this.losesWebhooks || this.usher.webhook(room);
    this.livekit.onPutOut = (session) => this.putOut.push(this.vacate(session));
  }

  async play(step: Step): Promise<void> {
    const hasJustStarted = step.kind === 'start' && !this.usher.isRunning;
    this.losesWebhooks = 'webhook' in step && step.webhook === 'lost';
    const seconds = (await this.perform(step)) || this.setting.pace;
    await clock.pass(this.usher.isRunning ? seconds : step.kind === 'wait' ? seconds : 1);
    if (this.usher.errors.length > 0) throw new Violation(`the operator logged ${this.usher.errors[0]}`);
    if (!this.usher.isRunning) return this.oracle.unwatched(clock.seconds);
    const { putOut } = this;
    this.putOut = [];
    const relays = this.relays.map(({ view }) => view);
    if (this.hosting) relays.push(this.hosting.roster.view, { isReachable: true, facts: this.taken });
    this.oracle.check({ now: clock.seconds, relays, present: [...this.seats.values()], putOut, hasJustStarted });
    this.hosting?.checkRoll();
    // An open community has no lists.
    if (seconds < NEXT_PASS || this.setting.isOpenToAll) return;
    for (const relay of this.relays) if (relay.state === 'up') this.hosting?.checkList(relay);
  }

  /** May give the seconds that the operator needs. */
  private async perform(step: Step): Promise<number | undefined> {
    const { authors, usher } = this;
    switch (step.kind) {
      case 'list': {
        const [added, dropped] = 'add' in step ? [[step.add], step.add] : [[], step.drop];
        const change = ({ members }) => ({ members: [...members.filter((who) => who !== dropped), ...added] });
        return this.publish(authors.edit(step.list, change), step);
      }
      case 'define':
        return this.publish(
          authors.edit('definition', () => ({ lists: step.lists, restriction: step.restriction, namesUs: true })),
          step,
        );
      case 'move-away':
        return this.publish(
          authors.edit('definition', () => ({ namesUs: false })),
          step,
        );
      case 'room': {
        const change = 'status' in step ? { status: step.status } : { isStage: step.isStage };
        return this.publish(
          authors.edit(step.room, () => change),
          step,
        );
      }
      case 'tag': {
        const change = ({ tags: { [step.who]: _old, ...tags } }) => ({
          tags: step.as === 'nothing' ? tags : { ...tags, [step.who]: step.as },
        });
        return this.publish(authors.edit(step.room, change), step);
      }
      case 'expire':
        return this.publish(
          authors.edit(step.room, () => ({ expiresAt: clock.seconds + step.seconds })),
          step,
        );
      case 'republish':
        return this.publish(authors.edit(step.what), step);
      case 'delete':
        return this.publish(authors.delete(step.what, step.by), step);
      case 'deliver': {
        const [published, route] = this.late.pop() ?? [];
        if (published) this.count('late event');
        return published && this.publish(published, { ...route, how: 'pushed' });
      }
      case 'lose':
        for (const relay of this.relaysAt(step.at)) relay.lose(step.what);
        return;
      case 'relay': {
        if (this.relays.length === 0) return;
        const wasDown = this.relays[step.relay].state !== 'up';
        this.relays[step.relay].setState(step.state);
        return wasDown && step.state === 'up' ? RECONNECT : PROMPTLY;
      }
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
      case 'set-member':
      case 'expel':
      case 'link':
      case 'unlink':
      case 'use-link':
        if (usher.isRunning) await this.hosting.play(step);
        return;
      default:
        if (usher.isRunning) await this.request(step);
    }
  }

  private async request(step: Extract<Step, { kind: 'join' | 'ask' | 'moderate' | 'invite' | 'revoke' }>) {
    const { usher, oracle } = this;
    const { room } = step;
    const askedAt = clock.seconds;
    const invites = this.invites.filter((invite) => invite.room === room);
    const invite = 'invite' in step ? { newest: invites.at(-1), oldest: invites[0] }[step.invite] : undefined;
    const authorised = <T extends { refusal?: string }>(by: Person, order: Order, answer: T) => {
      this.trace?.(answer.refusal ?? 'accepted');
      oracle.onAuthority(room, by, order, answer.refusal, askedAt);
      return !answer.refusal;
    };
    if (step.kind === 'moderate') {
      if (authorised(step.by, step, await usher.moderate(step.by, room, step)))
        oracle.onOrder(room, step, clock.seconds);
    } else if (step.kind === 'invite') {
      const answer = await usher.invite(step.by, room, step.role, step.seconds);
      if (!authorised(step.by, { action: 'invite' }, answer)) return;
      const { id, code, expires_at: expiresAt } = answer.value;
      this.invites.push({
        room,
        id,
        code,
        expiresAt,
        madeAt: clock.seconds,
        maker: step.by,
        role: step.role,
        isRevoked: false,
        hasLapsed: NO,
        closedBy: new Map(),
      });
      oracle.onInvite(room, this.invites.at(-1));
    } else if (step.kind === 'revoke') {
      if (invite && authorised(step.by, { action: 'revoke' }, await usher.revoke(step.by, invite.id)))
        invite.isRevoked = true;
    } else {
      const { value, refusal } = await usher.token(step.who, room, invite?.code);
      this.trace?.(refusal ?? `token as ${value.role}`);
      const ticket = oracle.onToken(room, step.who, invite, { role: value?.role, refusal }, [askedAt, clock.seconds]);
      if (refusal) return;
      const token = { ...ticket, jwt: value.token };
      this.tokens.push(token);
      if (step.kind === 'join') await this.enter(token, true);
    }
  }

  private async rejoin({
    room,
    who,
    token: which,
    via,
  }: Extract<Step, { kind: 'rejoin' }>): Promise<number | undefined> {
    const tokens = this.tokens.filter((token) => token.room === room && token.who === who && !hasExpired(token.jwt));
    const token = tokens.at(which === 'first' ? 0 : -1);
    if (!token) return;
    if (via === 'gate') {
      if (this.usher.isRunning) await this.enter(token, false);
      return;
    }
    this.count('joined past the gate');
    this.connect(token, false);
    return this.losesWebhooks ? NEXT_PASS : undefined;
  }

  private async enter(token: Token, isFresh: boolean): Promise<void> {
    const { refusal } = await this.usher.gate(token.jwt);
    if (refusal) this.trace?.(`gate: ${refusal}`);
    this.oracle.onGate(token, { canPublish: mayPublishWith(token.jwt), isFresh }, refusal, clock.seconds);
    if (!refusal) this.connect(token, isFresh);
  }

  private connect(token: Token, isFresh: boolean): void {
    for (const [session, { room, who }] of [...this.seats])
      if (room === token.room && who === token.who) this.vacate(session);
    const session = this.livekit.connect(token.jwt);
    const seat = { ...token, canPublish: () => session.permission.canPublish };
    this.seats.set(session, seat);
    this.oracle.onConnect(seat, isFresh, clock.seconds);
  }

  /** They keep the token that LiveKit last renewed for them. */
  private vacate(session: Session): Seat {
    const seat = this.seats.get(session);
    const { room, who, removals, jwt } = seat;
    this.seats.delete(session);
    this.tokens.push({ room, who, removals, jwt: renewed(jwt, session) });
    return seat;
  }

  private async publish(published: Published, route: Route): Promise<number> {
    if (route.how === 'late') this.late.push([published, route]);
    else if (this.relays.length === 0) await this.offer(published);
    else for (const relay of this.relaysAt(route.to)) relay.accept(published, { isPushed: route.how === 'pushed' });
    return route.how === 'unpushed' ? NEXT_PASS : PROMPTLY;
  }

  private async offer({ event, fact }: Published): Promise<void> {
    if (!this.usher.isRunning) return;
    const [isTaken, reason] = await this.usher.offer(event);
    this.trace?.(reason || 'taken');
    if (fact.kind === 'room') this.hosting.roster.onRoomOffered(AUTHOR[fact.address], reason.startsWith('restricted'));
    // A version whose deletion came first is refused, and still replaces the one before it.
    if (isTaken || reason.includes('its deletion')) this.taken.push(fact);
  }

  private relaysAt(which: Route['to']): Relay[] {
    return this.relays.filter((_relay, index) => which === 'both' || which === index);
  }
}

/** Gives what went wrong, if anything did. `trace` is told each step, its answer and what the operator logs. */
export async function runHistory(
  { seed, setting, steps }: History,
  count: Count = () => {},
  trace?: (line: string) => void,
): Promise<string | undefined> {
  const realRandom = Math.random;
  const restoreClock = clock.install();
  Math.random = seededRandom(seed);
  const startedAt = clock.seconds;
  try {
    const run = new Run(setting, count, trace && ((line) => trace(`          ${line}`)));
    for (const step of [...openingOf(setting), ...steps]) {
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
