import { ParticipantInfo } from 'livekit-server-sdk';
import type { Logger } from 'pino';
import { type Seat, seatIn } from '../access/decision.ts';
import { planToActOn } from '../access/room-plan.ts';
import type { World } from '../access/world.ts';
import { nowSeconds } from '../nostr/event.ts';
import { isFeed, judgeFeed } from './feeds.ts';
import { isPerson, mayPublish, updateFor } from './grants.ts';
import { type LiveKit, LiveKitError } from './livekit.ts';
import { judgeSession, type Present, presentAs } from './sessions.ts';
import { UnlistedSessions } from './unlisted.ts';

const STUCK_RETRY_MS = 4000;
const MISSING_RETRY_MS = 1000;
const EVICTIONS_PER_STEP = 8;

export interface EnforcerHooks {
  isHandRaised(address: string, pubkey: string): boolean;
  /** False while other replicas may know things that this one cannot learn. */
  isInStep(): boolean;
  /** A room's people, before they are judged. */
  onListed(address: string, sessions: ParticipantInfo[]): void;
  onRemoval(code: string): void;
  /** The keys that the state has for a room: banned, removed or attending. */
  keysKnownIn(address: string): string[];
}

/** Makes the people in one LiveKit room agree with the decision. */
export class Enforcer {
  /** By name. LiveKit's counts lag, so these are looked at whenever a list changes. */
  readonly roomsWithFeeds = new Set<string>();
  readonly unlisted = new UnlistedSessions();
  /** By name: someone who is refused may be in there, unlisted. */
  private readonly roomsInDoubt = new Set<string>();
  /** By room name: the sessions that we have seen admitted. */
  private readonly admitted = new Map<string, Set<string>>();
  /** By room name, then by session: those that LiveKit would not change, and whether another try is under way. */
  private readonly stuck = new Map<string, Map<string, boolean>>();

  constructor(
    private readonly livekit: LiveKit,
    private readonly world: World,
    private readonly hooks: EnforcerHooks,
    private readonly log: Logger,
  ) {}

  /** Returns those who stay. One failing removal does not stop the others; it is thrown afterwards. */
  async enforce(name: string, address: string, counted: number): Promise<Present[]> {
    const everyone = await this.livekit.listParticipants(name);
    const [sessions, feeds] = [everyone.filter(isPerson), everyone.filter(isFeed)];
    // It closed during that call. Deleting the room, which is due, tells people so; removing them would not.
    const isClosing = planToActOn(this.world, address, nowSeconds()).action === 'destroy';
    const inStep = this.hooks.isInStep();
    const seenBefore = this.admitted.get(name);
    this.forgetStuck(name, everyone);
    this.hooks.onListed(address, sessions);
    if (feeds.length > 0) this.roomsWithFeeds.add(name);
    else this.roomsWithFeeds.delete(name);
    const present: Present[] = [];
    const changes = isClosing
      ? []
      : feeds.map((feed) => this.attempt(name, address, feed, () => this.enforceOnFeed(name, address, feed)));
    for (const session of sessions) {
      const decision = judgeSession(this.world, address, session);
      // Out of step, a stranger may be someone whom another replica has rightly let in.
      const mayAct = !isClosing && (inStep || seenBefore?.has(session.sid));
      if (decision.outcome === 'refuse' && mayAct) {
        changes.push(this.attempt(name, address, session, () => this.remove(name, address, session, decision.code)));
        continue;
      }
      present.push(presentAs(session, decision));
      const seat = seatIn(decision);
      if (seat && inStep) changes.push(this.attempt(name, address, session, () => this.update(name, session, seat)));
    }

    if (inStep && !isClosing) changes.push(...this.evictUnlisted(name, address, everyone, counted));

    const stillAdmitted = sessions.filter(({ sid }) => seenBefore?.has(sid)).map(({ sid }) => sid);
    const sids = new Set([...stillAdmitted, ...present.filter(({ seat }) => seat).map(({ session }) => session.sid)]);
    if (sids.size > 0) this.admitted.set(name, sids);
    else this.admitted.delete(name);

    const failure = (await Promise.allSettled(changes)).find((result) => result.status === 'rejected');
    if (failure) throw failure.reason;
    return present;
  }

  forget(name: string): void {
    this.admitted.delete(name);
    this.stuck.delete(name);
    this.roomsWithFeeds.delete(name);
    this.roomsInDoubt.delete(name);
    this.unlisted.forget(name);
  }

  /** The milliseconds after which a room needs another look, if it does. */
  unfinishedIn(name: string): number | undefined {
    if (this.roomsInDoubt.has(name)) return MISSING_RETRY_MS;
    return this.stuck.has(name) ? STUCK_RETRY_MS : undefined;
  }

  private evictUnlisted(name: string, address: string, listed: ParticipantInfo[], counted: number): Promise<void>[] {
    const recall = () => this.hooks.keysKnownIn(address).map((identity) => new ParticipantInfo({ identity }));
    const unwanted = this.unlisted.compare(name, listed, counted, recall).flatMap((missing) => {
      const code = this.reasonToEvict(address, missing.session);
      return code ? { ...missing, code } : [];
    });
    if (unwanted.length > 0) this.roomsInDoubt.add(name);
    else this.roomsInDoubt.delete(name);
    const suspects = unwanted.filter(({ isSuspect }) => isSuspect).slice(0, EVICTIONS_PER_STEP);
    return suspects.map(({ session, code }) => this.evict(name, address, session, code));
  }

  /** A session that the API cannot reach cannot be demoted either. */
  private reasonToEvict(address: string, session: ParticipantInfo): string | undefined {
    const publishes = session.permission?.canPublish;
    if (isFeed(session)) {
      const verdict = judgeFeed(this.world, address, session, nowSeconds());
      if ('leaves' in verdict) return verdict.leaves;
      return publishes && verdict.canPublish === false ? 'demoted' : undefined;
    }
    const decision = judgeSession(this.world, address, session);
    if (decision.outcome === 'refuse') return decision.code;
    const seat = seatIn(decision);
    return publishes && seat && !mayPublish(seat) ? 'demoted' : undefined;
  }

  private async evict(name: string, room: string, { identity }: ParticipantInfo, reason: string): Promise<void> {
    await this.livekit.displace(name, identity);
    this.unlisted.drop(name, identity);
    this.log.warn({ room, identity, reason }, 'identity evicted by joining under it');
  }

  /** A dead node's sessions stay listed, and every change to one hangs. They are still tried, but not waited for. */
  private async attempt(
    name: string,
    address: string,
    session: ParticipantInfo,
    viaApi: () => Promise<void>,
  ): Promise<void> {
    const { sid } = session;
    const stuck = this.stuck.get(name);
    if (stuck?.has(sid)) {
      if (stuck.get(sid)) return;
      stuck.set(sid, true);
      this.retry(name, address, session, viaApi).then(
        () => stuck.delete(sid),
        () => stuck.set(sid, false),
      );
      return;
    }
    try {
      await viaApi();
    } catch (error) {
      if (error instanceof LiveKitError && error.mayBeDeadNode) {
        this.stuck.set(name, (this.stuck.get(name) ?? new Map<string, boolean>()).set(sid, false));
      }
      throw error;
    }
  }

  /** After a second failure, whoever must not stay as they are is put out without the API. */
  private async retry(
    name: string,
    address: string,
    session: ParticipantInfo,
    viaApi: () => Promise<void>,
  ): Promise<void> {
    try {
      await viaApi();
    } catch (error) {
      // A newer session may have the identity by now.
      const held = (await this.livekit.listParticipants(name)).find(({ sid }) => sid === session.sid);
      const reason = held && this.reasonToEvict(address, held);
      if (!reason) throw error;
      await this.evict(name, address, session, reason);
    }
  }

  private forgetStuck(name: string, sessions: ParticipantInfo[]): void {
    const stuck = this.stuck.get(name);
    for (const sid of stuck?.keys() ?? []) if (!sessions.some((session) => session.sid === sid)) stuck?.delete(sid);
    if (stuck?.size === 0) this.stuck.delete(name);
  }

  private async enforceOnFeed(name: string, address: string, feed: ParticipantInfo): Promise<void> {
    const verdict = judgeFeed(this.world, address, feed, nowSeconds());
    if ('leaves' in verdict) return this.remove(name, address, feed, verdict.leaves);
    const { canPublish } = verdict;
    if (canPublish === undefined || canPublish === feed.permission?.canPublish || !this.hooks.isInStep()) return;
    await this.livekit.updateParticipant(name, feed.identity, { permission: { ...feed.permission, canPublish } });
  }

  private async remove(name: string, room: string, { identity }: ParticipantInfo, code: string): Promise<void> {
    if (!(await this.livekit.removeParticipant(name, identity))) return;
    this.unlisted.drop(name, identity);
    const reason = code === 'not_allowed' ? 'removed_by_moderator' : code;
    this.log.info({ room, identity, reason }, 'participant removed');
    this.hooks.onRemoval(reason);
  }

  private async update(name: string, session: ParticipantInfo, seat: Seat): Promise<void> {
    const { room, pubkey, role } = seat;
    const update = updateFor(session, seat, this.hooks.isHandRaised(room.address, pubkey));
    if (!update || !(await this.livekit.updateParticipant(name, session.identity, update))) return;
    if (update.metadata || update.permission) {
      this.log.info({ room: room.address, identity: session.identity, role }, 'participant role changed');
    }
  }
}
