import type { ParticipantInfo } from 'livekit-server-sdk';
import type { Logger } from 'pino';
import { seatIn } from '../access/decision.ts';
import { kindOf } from '../access/resolve-room.ts';
import type { World } from '../access/world.ts';
import { nowSeconds } from '../nostr/event.ts';
import { isHexKey } from '../protocol/keys.ts';
import { isFeed, judgeFeed } from './feeds.ts';
import { mayPublish } from './grants.ts';
import { type LiveKit, LiveKitError } from './livekit.ts';
import { judgeSession } from './sessions.ts';
import { UnlistedSessions } from './unlisted.ts';

const STUCK_RETRY_MS = 4000;
const MISSING_RETRY_MS = 1000;
const EVICTIONS_PER_STEP = 8;

/** Puts out the sessions that LiveKit's API cannot reach: those that it does not list, and those that it will not change. */
export class Evictor {
  readonly unlisted = new UnlistedSessions();
  /** By name: someone who is refused may be in there, unlisted. */
  private readonly roomsInDoubt = new Set<string>();
  /** By room name, then by session: those that LiveKit would not change, and whether another try is under way. */
  private readonly stuck = new Map<string, Map<string, boolean>>();

  constructor(
    private readonly livekit: Pick<LiveKit, 'displace' | 'listParticipants'>,
    private readonly world: World,
    /** The keys that the state has for a room: banned, removed or attending. */
    private readonly keysKnownIn: (address: string) => string[],
    private readonly log: Logger,
  ) {}

  forget(name: string): void {
    this.stuck.delete(name);
    this.roomsInDoubt.delete(name);
    this.unlisted.forget(name);
  }

  /** The milliseconds after which a room needs another look, if it does. */
  unfinishedIn(name: string): number | undefined {
    if (this.roomsInDoubt.has(name)) return MISSING_RETRY_MS;
    return this.stuck.has(name) ? STUCK_RETRY_MS : undefined;
  }

  evictUnlisted(name: string, address: string, listed: ParticipantInfo[], counted: number): Promise<void>[] {
    const recall = () => this.identitiesKnownIn(address);
    const unwanted = this.unlisted.compare(name, listed, counted, recall).flatMap((missing) => {
      const code = this.reasonToEvict(address, missing.session);
      return code ? { ...missing, code } : [];
    });
    if (unwanted.length > 0) this.roomsInDoubt.add(name);
    else this.roomsInDoubt.delete(name);
    const suspects = unwanted.filter(({ isSuspect }) => isSuspect).slice(0, EVICTIONS_PER_STEP);
    return suspects.map(({ session, code }) => this.evict(name, address, session, code));
  }

  /** In a group's call an identity is a key and a random suffix, so no session is under a key alone. */
  private identitiesKnownIn(address: string): string[] {
    const known = this.keysKnownIn(address);
    return kindOf(address).hasSeveralSessions ? known.filter((id) => !isHexKey(id)) : known;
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
    this.unlisted.onEvicted(name, identity);
    // LiveKit does not say whether a session was there.
    this.log.warn({ room, identity, reason }, 'joined under an identity, to evict any session that has it');
  }

  /** A dead node's sessions stay listed, and every change to one hangs. They are still tried, but not waited for. */
  async attempt(name: string, address: string, session: ParticipantInfo, viaApi: () => Promise<void>): Promise<void> {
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

  /** Call with each listing. */
  forgetStuck(name: string, sessions: ParticipantInfo[]): void {
    const stuck = this.stuck.get(name);
    for (const sid of stuck?.keys() ?? []) if (!sessions.some((session) => session.sid === sid)) stuck?.delete(sid);
    if (stuck?.size === 0) this.stuck.delete(name);
  }
}
