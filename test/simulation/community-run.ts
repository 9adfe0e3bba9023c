import { AUTHOR, KEY, type Key, nameOf, type Person, ROOMS, type RoomName } from './cast.ts';
import { deepCopy } from './deep-copy.ts';
import { openingOf, type Setting, type Step } from './history.ts';
import { Hosting } from './hosting.ts';
import { Neighbours } from './neighbours.ts';
import { type Fact, NO, Violation } from './oracle/facts.ts';
import { Membership } from './oracle/membership.ts';
import { Oracle, type Ticket } from './oracle/oracle.ts';
import type { Invite, Order } from './oracle/record.ts';
import { RECORDINGS } from './oracle/recordings.ts';
import type { Choice } from './people-history.ts';
import type { History } from './plots.ts';
import { type Count, NEXT_SWEEP, PROMPTLY, playAll, Run, type Seen, type Trace } from './run.ts';
import { Authors } from './world/authors.ts';
import { clock } from './world/clock.ts';
import { keyIn } from './world/livekit.ts';
import { type Published, Relay } from './world/relay.ts';
import { Usher } from './world/usher.ts';

type Route = { to: 'both' | number; how: string };

/** Plays the steps of a community and its rooms. */
class CommunityRun extends Run<RoomName, Step> {
  protected readonly usher: Usher;
  private readonly relays: Relay[];
  private readonly authors: Authors;
  protected oracle: Oracle;
  private readonly hosting: Hosting | undefined;
  private readonly neighbours: Neighbours | undefined;
  /** The tickets that the lobby has given. */
  private knocks: { room: RoomName; who: Person; key: Key; ticket: string }[] = [];
  /** What the built-in relay has taken. */
  private taken: Fact[] = [];
  private invites: (Invite & { room: RoomName; id: string; code: string })[] = [];
  /** Puts the state back as it was at the last backup, and with it all that the oracle knew of it. */
  private restore: (() => void) | undefined;
  private readonly late: [Published, Route][] = [];

  constructor(
    private readonly setting: Setting,
    count: Count = () => {},
    trace?: Trace,
  ) {
    super(setting.pace, count, trace);
    const { isOpenToAll, lists, hosting } = setting;
    const latenciesMs = hosting === 'own relay' ? [] : setting.latenciesMs;
    this.relays = latenciesMs.map((ms, index) => new Relay(`ws://127.0.0.1:${index + 3}`, ms, index === 0));
    this.usher = new Usher(this.relays, setting, trace);
    this.hosting = hosting && new Hosting(this.usher, new Membership(isOpenToAll, count), trace);
    if (setting.devices && hosting === 'outside relays')
      this.neighbours = new Neighbours(this.usher, this.relays, this.hosting.membership, count, trace);
    this.authors = new Authors(lists, this.usher.aliases);
    this.oracle = new Oracle(isOpenToAll, count);
  }

  protected check(seen: Seen<RoomName>, seconds: number): void {
    const relays = this.relays.map(({ view }) => view);
    if (this.hosting) relays.push(this.hosting.membership.view, { isReachable: true, facts: this.taken });
    this.oracle.check({ ...seen, relays });
    this.hosting?.checkListing();
    this.neighbours?.check();
    if (this.setting.devices) this.checkLobbies();
    // An open community has no lists.
    if (this.setting.isOpenToAll) return;
    if (seconds >= PROMPTLY && this.relays.length === 0) this.hosting.checkKeys('its own list', this.usher.ownLists());
    if (seconds < NEXT_SWEEP) return;
    for (const relay of this.relays) if (relay.state === 'up') this.hosting?.checkList(relay);
  }

  protected async perform(step: Step): Promise<number | undefined> {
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
      case 'relay':
        return this.relays[step.relay] && this.setRelay(this.relays[step.relay], step.state);
      case 'backup':
        if (usher.isRunning) this.backUp();
        return;
      case 'restore':
        if (!this.restore) return;
        if (usher.isRunning) await usher.stop('stopped');
        this.restore();
        return;
      case 'set-member':
      case 'expel':
      case 'link':
      case 'unlink':
      case 'use-link':
        if (usher.isRunning) await this.hosting.play(step);
        return;
      case 'sign-in-link':
      case 'sign-in':
      case 'add-device':
      case 'ask-by-mail':
      case 'withdraw':
      case 'make-team':
      case 'delete-team':
      case 'me':
        if (usher.isRunning) await this.hosting.people.play(step);
        return;
      case 'visit':
      case 'ban-next-door':
        if (usher.isRunning && this.neighbours) await this.goNextDoor(step);
        return;
      case 'poll':
        if (usher.isRunning) await this.poll(step.room, step.who);
        return;
      case 'restart-livekit':
        this.neighbours?.onLiveKitRestart();
        return this.performCommon(step);
      case 'join':
      case 'ask':
      case 'moderate':
      case 'invite':
      case 'revoke':
        if (usher.isRunning) await this.request(step);
        return;
      default:
        return this.performCommon(step);
    }
  }

  private backUp(): void {
    // Outside relays would give a hosted community back its later lists, which the membership cannot follow.
    if (this.setting.hosting === 'outside relays') return;
    const { usher, hosting } = this;
    const records = usher.backUp();
    const known = deepCopy({ oracle: this.oracle, invites: this.invites, knocks: this.knocks, taken: this.taken });
    const restoreHosting = hosting?.backUp();
    this.restore = () => {
      usher.restore(records);
      Object.assign(this, deepCopy(known));
      this.oracle.onRestore(this.present, clock.seconds);
      restoreHosting?.();
      this.count('restore');
    };
  }

  private async request(step: Extract<Step, { kind: 'join' | 'ask' | 'moderate' | 'invite' | 'revoke' }>) {
    const { usher, oracle } = this;
    const { room } = step;
    const askedAt = clock.seconds;
    const invites = this.invites.filter((invite) => invite.room === room);
    const invite = 'invite' in step ? { newest: invites.at(-1), oldest: invites[0] }[step.invite] : undefined;
    const key = this.keyOf('by' in step ? step.by : step.who, step.on);
    const authorised = <T extends { refusal?: string }>(by: Person, order: Order, answer: T) => {
      this.trace?.(`from ${key}: ${answer.refusal ?? 'accepted'}`);
      if (this.wasTurnedAway(key, answer.refusal)) return false;
      oracle.onAuthority(room, by, order, answer.refusal, askedAt);
      return !answer.refusal;
    };
    if (step.kind === 'moderate') {
      const target = 'target' in step ? this.keyOf(step.target, step.naming) : undefined;
      if (target && target !== step.target) this.count('order aimed at a further device');
      if (authorised(step.by, step, await usher.moderate(key, room, { ...step, target })))
        oracle.onOrder(room, step, clock.seconds);
    } else if (step.kind === 'invite') {
      const answer = await usher.invite(key, room, step.role, step.seconds);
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
      if (invite && authorised(step.by, { action: 'revoke' }, await usher.revoke(key, invite.id)))
        invite.isRevoked = true;
    } else {
      for (const recording of RECORDINGS) {
        const role = usher.viewer(key, room, recording);
        if (!this.wasTurnedAway(key, role ? undefined : 'refused'))
          oracle.onPlay(room, step.who, recording, role, askedAt);
      }
      const { value, refusal, ticket: knock } = await usher.token(key, room, invite?.code);
      this.trace?.(`from ${key}: ${refusal ?? `token as ${value.role}`}`);
      if (this.wasTurnedAway(key, refusal)) return;
      if (knock) this.knocks.push({ room, who: step.who, key, ticket: knock });
      const ticket = oracle.onToken(room, step.who, invite, { role: value?.role, refusal }, [askedAt, clock.seconds]);
      if (!refusal) await this.take({ ...ticket, key }, value.token, step.kind === 'join');
    }
  }

  private take(ticket: Ticket, jwt: string, joinsNow: boolean): Promise<void> {
    if (keyIn(jwt) !== KEY[ticket.who]) throw new Violation(`${ticket.key} got a token that is not ${ticket.who}'s`);
    return this.receive({ ...ticket, jwt }, joinsNow);
  }

  private async poll(room: RoomName, who: Person): Promise<void> {
    const knock = this.knocks.findLast((one) => one.room === room && one.who === who);
    if (!knock) return;
    const { key } = knock;
    const { value, refusal } = await this.usher.poll(knock.ticket);
    this.trace?.(`from ${key}: ${refusal ?? `token as ${value.role}`}`);
    if (this.isWithdrawn(key) && refusal !== 'not_found') this.count('withdrawn in the lobby');
    if (this.wasTurnedAway(key, refusal) || refusal) return;
    this.count('token from the lobby');
    const ticket = this.oracle.onToken(room, who, undefined, value, [clock.seconds, clock.seconds]);
    await this.take({ ...ticket, key }, value.token, true);
  }

  /** Moderators are shown people, and only those who have knocked from a device that still works. */
  private checkLobbies(): void {
    for (const room of ROOMS) {
      const knocking = this.knocks.filter((knock) => knock.room === room && !this.isWithdrawn(knock.key));
      const stray = this.usher.waiting(room).find((shown) => !knocking.some(({ who }) => who === shown));
      if (stray) throw new Violation(`${stray} is shown in the lobby of ${room}`);
    }
  }

  private async goNextDoor(step: Extract<Step, { kind: 'visit' | 'ban-next-door' }>): Promise<void> {
    const key = step.key === 'spare' ? this.hosting.membership.devices.spare : this.keyOf(step.who, step.key);
    if (!key) return;
    if (step.kind === 'visit') await this.neighbours.visit(step.room, key, step.way);
    else await this.neighbours.ban(step.room, key, step.action);
  }

  private keyOf(person: Person, choice: Choice | undefined): Key {
    return this.hosting?.people.keyOf(person, choice) ?? person;
  }

  private isWithdrawn(key: Key): boolean {
    return this.hosting?.membership.devices.isWithdrawn(key) ?? false;
  }

  /** A withdrawn device gets nothing, not even a place in the lobby, and its request is not its person's. */
  private wasTurnedAway(key: Key, refusal: string | undefined): boolean {
    if (!this.isWithdrawn(key)) return false;
    if (!refusal || refusal === 'in_lobby') throw new Violation(`${key} is withdrawn, and got ${refusal ?? 'through'}`);
    return true;
  }

  private async publish(published: Published, route: Route): Promise<number> {
    // What a withdrawn device signs is left out.
    if (this.isWithdrawn(nameOf(published.event.pubkey))) return PROMPTLY;
    if (route.how === 'late') this.late.push([published, route]);
    else if (this.relays.length === 0) await this.offer(published);
    else for (const relay of this.relaysAt(route.to)) relay.accept(published, { isPushed: route.how === 'pushed' });
    return route.how === 'unpushed' ? NEXT_SWEEP : PROMPTLY;
  }

  private async offer({ event, fact }: Published): Promise<void> {
    if (!this.usher.isRunning) return;
    const [isTaken, reason] = await this.usher.offer(event);
    this.trace?.(reason || 'taken');
    if (fact.kind === 'room')
      this.hosting.membership.onRoomOffered(AUTHOR[fact.address], reason.startsWith('restricted'));
    // A version whose deletion came first is refused, and still replaces the one before it.
    if (isTaken || reason.includes('its deletion')) this.taken.push(fact);
  }

  private relaysAt(which: Route['to']): Relay[] {
    return this.relays.filter((_relay, index) => which === 'both' || which === index);
  }
}

export function runHistory({ seed, setting, steps }: History<Setting, Step>, count?: Count, trace?: Trace) {
  return playAll(seed, [...openingOf(setting), ...steps], (inner) => new CommunityRun(setting, count, inner), trace);
}
