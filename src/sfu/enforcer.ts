import type { ParticipantInfo } from 'livekit-server-sdk';
import type { Logger } from 'pino';
import { type Seat, seatIn } from '../access/decision.ts';
import { planToActOn } from '../access/room-plan.ts';
import type { World } from '../access/world.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { Evictor } from './evictor.ts';
import { isFeed, judgeFeed, type Staying, updateForFeed } from './feeds.ts';
import { isPerson, updateFor } from './grants.ts';
import type { LiveKit } from './livekit.ts';
import { judgeSession, type Present, presentAs } from './sessions.ts';

export interface EnforcerHooks {
  handRaisedAt(address: string, pubkey: string): number | undefined;
  nameOf?(seat: Seat): string | undefined;
  /** False while other replicas may know things that this one cannot learn. */
  isInStep(): boolean;
  /** Resolves once what has been decided would outlast a crash. */
  stored(): Promise<void> | undefined;
  /** A room's people, before they are judged. */
  onListed(address: string, sessions: ParticipantInfo[]): void;
  onRemoval(code: string): void;
}

/** Makes the people in one LiveKit room agree with the decision. */
export class Enforcer {
  /** By name. LiveKit's counts lag, so these are looked at whenever a list changes. */
  readonly roomsWithFeeds = new Set<string>();
  /** By room name: the sessions that we have seen admitted. */
  private readonly admitted = new Map<string, Set<string>>();

  constructor(
    private readonly livekit: LiveKit,
    private readonly world: World,
    private readonly evictor: Evictor,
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
    this.evictor.forgetStuck(name, everyone);
    this.hooks.onListed(address, sessions);
    if (feeds.length > 0) this.roomsWithFeeds.add(name);
    else this.roomsWithFeeds.delete(name);
    const present: Present[] = [];
    const admitted = new Set(everyone.map(({ sid }) => sid).filter((sid) => seenBefore?.has(sid)));
    const changes: Promise<void>[] = [];
    const attempt = (session: ParticipantInfo, viaApi: () => Promise<void>) =>
      changes.push(this.evictor.attempt(name, address, session, viaApi));
    // Out of step, a stranger may be someone whom another replica has rightly let in.
    const mayRemove = ({ sid }: ParticipantInfo) => !isClosing && (inStep || seenBefore?.has(sid));

    for (const feed of isClosing ? [] : feeds) {
      const verdict = judgeFeed(this.world, address, feed, nowSeconds());
      if ('canPublish' in verdict) {
        admitted.add(feed.sid);
        if (inStep) attempt(feed, () => this.updateFeed(name, feed, verdict));
      } else if (mayRemove(feed)) attempt(feed, () => this.remove(name, address, feed, verdict.leaves));
    }
    for (const session of sessions) {
      const decision = judgeSession(this.world, address, session);
      if (decision.outcome === 'refuse' && mayRemove(session)) {
        attempt(session, () => this.remove(name, address, session, decision.code));
        continue;
      }
      present.push(presentAs(session, decision));
      if (decision.outcome === 'admit') admitted.add(session.sid);
      const seat = seatIn(decision);
      if (seat && inStep) attempt(session, () => this.update(name, session, seat));
    }
    if (inStep && !isClosing) changes.push(...this.evictor.evictUnlisted(name, address, everyone, counted));

    if (admitted.size > 0) this.admitted.set(name, admitted);
    else this.admitted.delete(name);

    const failure = (await Promise.allSettled(changes)).find((result) => result.status === 'rejected');
    if (failure) throw failure.reason;
    return present;
  }

  forget(name: string): void {
    this.admitted.delete(name);
    this.roomsWithFeeds.delete(name);
    this.evictor.forget(name);
  }

  private async updateFeed(name: string, feed: ParticipantInfo, verdict: Staying): Promise<void> {
    const update = updateForFeed(feed, verdict);
    if (update) await this.livekit.updateParticipant(name, feed.identity, update);
  }

  private async remove(name: string, room: string, { identity }: ParticipantInfo, code: string): Promise<void> {
    await this.hooks.stored();
    if (!(await this.livekit.removeParticipant(name, identity))) return;
    this.evictor.unlisted.drop(name, identity);
    const reason = code === 'not_allowed' ? 'removed_by_moderator' : code;
    this.log.info({ room, identity, reason }, 'participant removed');
    this.hooks.onRemoval(reason);
  }

  private async update(name: string, session: ParticipantInfo, seat: Seat): Promise<void> {
    const { room, pubkey, role } = seat;
    const update = updateFor(session, seat, this.hooks.handRaisedAt(room.address, pubkey), this.hooks.nameOf?.(seat));
    if (!update || !(await this.livekit.updateParticipant(name, session.identity, update))) return;
    if (update.metadata || update.permission) {
      this.log.info({ room: room.address, identity: session.identity, role }, 'participant role changed');
    }
  }
}
