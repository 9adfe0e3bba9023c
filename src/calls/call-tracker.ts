import type { ParticipantInfo } from 'livekit-server-sdk';
import { callEnding, currentCall } from '../access/call.ts';
import { becomingInsider } from '../access/call-lock.ts';
import { decide } from '../access/decide.ts';
import type { Seat } from '../access/decision.ts';
import { usingInvite } from '../access/invite-use.ts';
import { answerForCall } from '../access/lobby-answer.ts';
import { isRoomAddress, parseRoom } from '../access/room.ts';
import { FOR_ONE_CALL } from '../catalog/access-tables.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { hasSpaceFor, isMember } from '../catalog/strangers.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { Version } from '../nostr/latest-events.ts';
import { isPerson } from '../sfu/grants.ts';
import type { Present } from '../sfu/sessions.ts';
import type { State } from '../state/state.ts';

const statusOf = (version: Version | undefined) =>
  version && (version.event ? parseRoom(version.event).status : 'closed');

/** Notes when each room's call begins, empties and ends, and who has a place in it. */
export class CallTracker {
  /** Rooms that were being locked when their sessions were last listed. */
  private readonly listedWhileLocking = new Set<string>();

  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    private readonly state: Pick<State, 'loaded'>,
  ) {}

  /** Before the sessions are judged. Someone who came back within the grace, unseen by us, has kept the call going. */
  onListed(scope: string, sessions: ParticipantInfo[]): void {
    const { id, call } = this.lastCall(scope);
    if (call?.emptySince === undefined) return;
    const lapsesAt = call.emptySince + this.catalog.policy.callGrace;
    if (!sessions.some((session) => isPerson(session) && Number(session.joinedAt) < lapsesAt)) return;
    this.writer.note({ table: 'call', scope, id, value: { startedAt: call.startedAt } });
  }

  /** True if the room must be listed once more. */
  onRoster(address: string, present: Present[]): boolean {
    const now = nowSeconds();
    if (present.length > 0) this.noteOccupied(address, now);
    else this.noteEmpty(address, now);
    for (const seat of present.flatMap(({ seat }) => seat ?? [])) {
      for (const change of usingInvite(this.catalog, seat, undefined, now)) this.writer.note(change);
      this.noteInsider(address, seat, now);
    }
    return this.lock(address, present, now);
  }

  /** The milliseconds until an empty room's call is over, and its metadata must name the next. */
  untilLapse(address: string): number | undefined {
    const emptySince = this.lastCall(address).call?.emptySince;
    const left = emptySince === undefined ? 0 : (emptySince + this.catalog.policy.callGrace) * 1000 - Date.now();
    return left > 0 ? Math.min(left, this.catalog.policy.callGrace * 1000) : undefined;
  }

  /** The room is being destroyed. */
  onClosed(address: string): void {
    const now = nowSeconds();
    if (currentCall(this.catalog, address, now).startedAt !== undefined) this.end(address, now);
  }

  /** Rooms that LiveKit may no longer list, and whose call would then never be seen to empty. */
  roomsToWatch(): string[] {
    const now = nowSeconds();
    const inCall = this.catalog.records.scopes('call').filter((scope) => {
      const { call } = this.lastCall(scope);
      return call && (call.emptySince === undefined || call.emptySince > now);
    });
    return [
      ...inCall,
      ...this.catalog.records.scopes('locking').filter((scope) => this.catalog.record('locking', scope, '')),
    ];
  }

  private lastCall(scope: string) {
    const id = String(this.catalog.record('callsEnded', scope, '') ?? 0);
    return { id, call: this.catalog.record('call', scope, id) };
  }

  private noteOccupied(scope: string, now: number): void {
    const { number, startedAt } = currentCall(this.catalog, scope, now);
    if (number > Number(this.lastCall(scope).id))
      this.writer.note({ table: 'callsEnded', scope, id: '', value: number });
    const { id, call } = this.lastCall(scope);
    if (call && call.emptySince === undefined) return;
    this.writer.note({ table: 'call', scope, id, value: { startedAt: startedAt ?? now } });
  }

  private noteInsider(address: string, { pubkey, removals, ground, callPass }: Seat, now: number): void {
    const { catalog } = this;
    const [change] = becomingInsider(catalog, address, pubkey, now);
    // Judged again: a moderator may have put them out since the roster was made.
    if (
      !change ||
      decide(catalog, { pubkey, room: { address }, holder: { removals, ground, callPass } }, now).outcome !== 'admit'
    )
      return;
    if (hasSpaceFor(catalog.records, change, () => isMember(catalog, pubkey))) this.writer.note(change);
  }

  private noteEmpty(scope: string, now: number): void {
    const { id, call } = this.lastCall(scope);
    // A date in the future is from a clock that has since been corrected.
    if (!call || (call.emptySince !== undefined && call.emptySince <= now)) return;
    this.writer.note({ table: 'call', scope, id, value: { ...call, emptySince: now } });
  }

  /** Admits those who were in the room when it became private. The first listing may be from just before that. */
  private lock(scope: string, present: Present[], now: number): boolean {
    const wasListed = this.listedWhileLocking.delete(scope);
    if (!this.catalog.record('locking', scope, '')) return false;
    for (const { pubkey } of present) {
      this.writer.note(answerForCall(this.catalog, scope, pubkey, 'admitted', now));
    }
    if (wasListed) this.writer.note({ table: 'locking', scope, id: '', value: false });
    else this.listedWhileLocking.add(scope);
    return !wasListed;
  }

  /** At once, and not when the room is next looked at: by then it may have been opened again. */
  onVersion(scope: string, version: Version | undefined, previous: Version | undefined): void {
    if (!this.state.loaded || !isRoomAddress(scope)) return;
    const [status, before] = [statusOf(version), statusOf(previous)];
    if (status === before || !status) return;
    if (status === 'private' && before === 'open') this.writer.note({ table: 'locking', scope, id: '', value: true });
    const wasOpen = before === 'open' || before === 'private';
    const closes = status === 'closed' || (status === 'planned' && wasOpen);
    const now = nowSeconds();
    if (closes && this.hasAnythingToLapse(scope, now)) this.end(scope, now);
  }

  /** Each replica sees the room close, and only the first finds anything to end. */
  private hasAnythingToLapse(scope: string, now: number): boolean {
    const { records } = this.catalog;
    const { number, startedAt } = currentCall(this.catalog, scope, now);
    return (
      startedAt !== undefined ||
      records.get('callLock', scope, '') === number ||
      FOR_ONE_CALL.some((table) =>
        [...records.within(table, scope).values()].some(({ value }) => value?.call === number),
      ) ||
      [...records.within('pass', scope).values()].some(
        ({ value: { place } }) => (place === undefined ? 0 : place?.call) === number,
      )
    );
  }

  private end(address: string, now: number): void {
    this.writer.note(callEnding(this.catalog, address, now));
  }
}
