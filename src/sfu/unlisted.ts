import { ParticipantInfo } from 'livekit-server-sdk';
import { isVisible } from './feeds.ts';
import { carriesMediaIn, isPerson } from './grants.ts';

/** LiveKit's count of a room's sessions is up to 5 s old. */
const COUNT_LAG_MS = 6000;
/** Past this, the oldest is forgotten. */
const MAX_PER_ROOM = 10_000;

interface Trace {
  session: ParticipantInfo;
  isListed: boolean;
  /** On the monotonic clock: when it came into the list, or was first missed. */
  since: number;
}

export interface Missing {
  session: ParticipantInfo;
  /** It has been missing for longer than the count lags, and LiveKit counts someone whom it does not list. */
  isSuspect: boolean;
}

/**
 * LiveKit can lose a session from its list, and from its API, while the media flows on. It still counts it.
 * This remembers the identities that such a session may have, until the count and the list agree.
 */
export class UnlistedSessions {
  private readonly rooms = new Map<string, Map<string, Trace>>();
  /** By room name: since when LiveKit has counted more than it lists, at every look. */
  private readonly surplusSince = new Map<string, number>();
  /** By room name: the identities that have been evicted since the count and the list last agreed. */
  private readonly evicted = new Map<string, Set<string>>();

  roomNames(): Iterable<string> {
    return this.rooms.keys();
  }

  /** A socket is about to open. */
  expect(name: string, session: ParticipantInfo): void {
    const traces = this.tracesOf(name);
    traces.delete(session.identity);
    traces.set(session.identity, { session, isListed: false, since: performance.now() });
    const [oldest] = traces.keys();
    if (traces.size > MAX_PER_ROOM && oldest !== undefined) traces.delete(oldest);
  }

  /** Those who may be in the room unlisted. `recall` gives stored identities, whose sessions we may never have seen. */
  compare(name: string, listed: ParticipantInfo[], count: number, recall: () => string[]): Missing[] {
    const now = performance.now();
    const traces = this.tracesOf(name);
    const counted = listed.filter((session) => isPerson(session) || carriesMediaIn(session));
    const hasSurplus = count > counted.length;
    for (const session of listed.filter((one) => isPerson(one) || isVisible(one))) {
      const before = traces.get(session.identity);
      const since = before?.isListed && before.session.sid === session.sid ? before.since : now;
      traces.set(session.identity, { session, isListed: true, since });
    }

    const isOld = (trace: Trace | undefined) => trace !== undefined && now - trace.since > COUNT_LAG_MS;
    // A newcomer who is listed and not yet counted would hide one who is counted and not listed.
    const allAreListed = count <= counted.filter(({ identity }) => isOld(traces.get(identity))).length;
    const identities = new Set(listed.map(({ identity }) => identity));
    const missing: Missing[] = [];
    for (const [identity, trace] of traces) {
      if (identities.has(identity)) continue;
      if (trace.isListed) Object.assign(trace, { isListed: false, since: now });
      if (isOld(trace) && allAreListed) traces.delete(identity);
      else missing.push({ session: trace.session, isSuspect: isOld(trace) && hasSurplus });
    }
    if (traces.size === 0) this.rooms.delete(name);
    if (allAreListed) this.evicted.delete(name);
    if (!hasSurplus) {
      this.surplusSince.delete(name);
      return missing;
    }

    // Whoever leaves causes a surplus too, but only for as long as the count lags.
    const since = this.surplusSince.get(name) ?? now;
    this.surplusSince.set(name, since);
    for (const identity of new Set(recall())) {
      if (identities.has(identity) || traces.has(identity) || this.evicted.get(name)?.has(identity)) continue;
      missing.push({ session: new ParticipantInfo({ identity }), isSuspect: now - since > COUNT_LAG_MS });
    }
    return missing;
  }

  /** No session can be left under this identity, so a surplus that goes on is someone else's. */
  onEvicted(name: string, identity: string): void {
    this.drop(name, identity);
    this.evicted.set(name, (this.evicted.get(name) ?? new Set<string>()).add(identity));
  }

  /** It is known to have gone. */
  drop(name: string, identity: string): void {
    this.rooms.get(name)?.delete(identity);
  }

  forget(name: string): void {
    this.rooms.delete(name);
    this.surplusSince.delete(name);
    this.evicted.delete(name);
  }

  private tracesOf(name: string): Map<string, Trace> {
    const traces = this.rooms.get(name) ?? new Map<string, Trace>();
    this.rooms.set(name, traces);
    return traces;
  }
}
