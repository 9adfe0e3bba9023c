import { currentCall } from '../access/call.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { isErasedFrom } from '../catalog/erasures.ts';
import { hasSpaceFor, isMember } from '../catalog/strangers.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { Present } from '../sfu/sessions.ts';
import { type CallSummary, type Stay, stayScope } from './history/stays.ts';

/** A crash costs a call's history no more than this. Its `seenAt` is stored no more often, unless someone comes or goes. */
const HEARTBEAT_SECONDS = 10;

interface Person {
  /** Of their oldest session, by LiveKit's clock. */
  joinedAt: number;
  /** Of their newest session that has one. */
  name: string;
  /** Undefined for someone whom only a hold keeps, or who is about to go with the room. */
  seat: Present['seat'];
}

interface Look {
  at: number;
  /** On the monotonic clock. */
  atMs: number;
}

function peopleAmong(present: Present[]): Map<string, Person> {
  const people = new Map<string, Person>();
  for (const { pubkey, session, seat } of present.toSorted((one, other) =>
    Number(one.session.joinedAt - other.session.joinedAt),
  )) {
    const other = people.get(pubkey);
    people.set(pubkey, {
      joinedAt: other?.joinedAt ?? Number(session.joinedAt),
      name: session.name || (other?.name ?? ''),
      seat: seat ?? other?.seat,
    });
  }
  return people;
}

/** The record of a call that these people begin, if any has a seat. */
function opening(present: Present[], notBefore: number, now: number): CallSummary | undefined {
  const seated = present.filter(({ seat }) => seat);
  if (seated.length === 0) return undefined;
  const firstJoin = Math.min(...seated.map(({ session }) => Number(session.joinedAt)));
  const startedAt = Math.min(now, Math.max(notBefore, firstJoin));
  return { startedAt, seenAt: startedAt, occupied: false, peak: 0, community: seated[0]?.seat?.community };
}

const closed = ({ seconds, since, ...who }: Stay, at: number): Stay => ({
  ...who,
  seconds: seconds + Math.max(0, at - (since ?? at)),
});

/**
 * Writes each call's history from its rosters. A roster is compared with the records, so one that is repeated, or that
 * several replicas see, counts once.
 */
export class Timekeeper {
  /** By address: this process's last look at each occupied room. */
  private readonly looks = new Map<string, Look>();
  /** Runs while any room is occupied: a quiet call is looked at only once in REAPER_INTERVAL. */
  private heartbeat: NodeJS.Timeout | undefined;

  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    /** Whether every departure since this moment, on the monotonic clock, would have been noticed in good time. */
    private readonly hasWatchedSince: (ms: number) => boolean,
  ) {}

  /** After the tracker has seen the same roster. */
  onRoster(address: string, present: Present[]): void {
    const now = nowSeconds();
    const look = this.looks.get(address);
    if (present.length > 0) this.looks.set(address, { at: now, atMs: performance.now() });
    else this.looks.delete(address);
    if (this.looks.size > 0) this.heartbeat ??= setInterval(() => this.beat(), HEARTBEAT_SECONDS * 1000).unref();
    else this.stopBeating();
    const wasWatched = look !== undefined && this.hasWatchedSince(look.atMs);
    // Of a time that nobody watched, only those who are still there are credited with any.
    const leftAt = ({ seenAt, watchedAt = 0 }: CallSummary) =>
      wasWatched ? now : Math.min(now, Math.max(seenAt, watchedAt, look?.at ?? 0));

    const { number } = currentCall(this.catalog, address, now);
    const people = peopleAmong(present);
    let lastEnd = this.catalog.records.get('lastSeen', address, 'anyone') ?? 0;
    for (const { id, value } of this.catalog.records.within('callRecord', address).values()) {
      if (Number(id) >= number) continue;
      if (value.occupied) this.update(address, id, value, new Map(), leftAt(value), now);
      lastEnd = Math.max(lastEnd, value.occupied ? leftAt(value) : value.seenAt);
    }

    const record = this.catalog.records.get('callRecord', address, String(number)) ?? opening(present, lastEnd, now);
    if (record) this.update(address, String(number), record, people, leftAt(record), now);
  }

  onStop(): void {
    this.stopBeating();
    this.beat();
  }

  private stopBeating(): void {
    clearInterval(this.heartbeat);
    this.heartbeat = undefined;
  }

  /** So that after a restart, those who left meanwhile are known to have stayed until now. */
  private beat(): void {
    const now = nowSeconds();
    for (const [scope, { atMs }] of this.looks) {
      const id = String(currentCall(this.catalog, scope, now).number);
      const record = this.catalog.records.get('callRecord', scope, id);
      if (!record?.occupied || !this.hasWatchedSince(atMs)) continue;
      this.writer.note({ table: 'callRecord', scope, id, value: { ...record, watchedAt: now } });
    }
  }

  /** `leftAt` is when those who are gone are taken to have left. */
  private update(
    address: string,
    call: string,
    record: CallSummary,
    people: Map<string, Person>,
    leftAt: number,
    now: number,
  ): void {
    const { records } = this.catalog;
    const scope = stayScope(address, call);
    let hasChanged = false;
    const note = (id: string, value: Stay) => {
      hasChanged = true;
      this.writer.note({ table: 'stay', scope, id, value });
    };

    for (const { id, value } of records.within('stay', scope).values()) {
      // Someone with only a new session left, and came back, while nobody was watching.
      const hasLeft = Math.min(now, people.get(id)?.joinedAt ?? now) > leftAt || !people.has(id);
      if (value.since !== undefined && hasLeft) note(id, closed(value, leftAt));
    }
    let count = 0;
    for (const [id, { joinedAt, name, seat }] of people) {
      const stay = records.get('stay', scope, id);
      if (!stay && !seat) continue;
      count++;
      const isErased = isErasedFrom(records, record.community, id, record.startedAt);
      const who = { name: isErased ? undefined : name || stay?.name, guest: seat?.guest ?? stay?.guest };
      if (stay?.since !== undefined) {
        if (who.name !== stay.name || who.guest !== stay.guest) note(id, { ...stay, ...who });
        continue;
      }
      if (!hasSpaceFor(records, { table: 'stay', scope, id }, () => isMember(this.catalog, id))) continue;
      // They were not there at `seenAt`, whatever LiveKit's clock says.
      const since = Math.min(now, Math.max(joinedAt, record.seenAt));
      note(id, { ...who, seconds: stay?.seconds ?? 0, since });
    }

    const occupied = count > 0;
    const isDue = occupied && (count > record.peak || Math.abs(now - record.seenAt) >= HEARTBEAT_SECONDS);
    if (!hasChanged && !isDue && occupied === record.occupied) return;
    const value = { ...record, seenAt: occupied ? now : leftAt, occupied, peak: Math.max(record.peak, count) };
    this.writer.note({ table: 'callRecord', scope: address, id: call, value });
  }
}
