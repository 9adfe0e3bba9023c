import { afterMove } from '../access/invite-expiry.ts';
import { banLapses, guestLapses, hasLostRank, overrideLapses } from '../access/lapses.ts';
import { resolveRoom } from '../access/resolve-room.ts';
import { isRoomAddress } from '../access/room.ts';
import { BEFORE_ANY_EXPIRY } from '../access/world.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Wake } from '../catalog/table.ts';
import type { Entry } from '../catalog/tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import { isInStep, type State } from '../state/state.ts';
import { hasMetSince } from './history/past-calls.ts';

const hasListedHosts = (catalog: Catalog, address: string) =>
  resolveRoom(catalog, address, BEFORE_ANY_EXPIRY)?.kind.hasListedHosts;

/** Stores what each event settles for good, as it arrives: the next event may undo it before any room is looked at. */
export class LapseSettler {
  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    private readonly state: State,
  ) {}

  onVersion(address: string): void {
    this.settle(isRoomAddress(address) ? address : undefined);
  }

  onRecord({ table, scope, id }: Entry, _event: unknown, wakes: readonly Wake[]): void {
    const { catalog } = this;
    // Where hosts are listed, its maker may have stopped being one while it was being stored.
    if (wakes.includes('ranks') || (wakes.includes('rank') && hasListedHosts(catalog, scope))) this.settle(scope);
    else if (wakes.includes('rank')) this.revokeInvites(scope, (maker) => maker === id);
    if (wakes.includes('members')) this.settle();
    if (wakes.includes('member')) this.settle(undefined, id);
    if (table === 'inviteRevoked')
      this.revokeInvites(scope, (maker) => catalog.record('pass', scope, maker)?.invite === id);
  }

  onCaughtUp(): void {
    this.settle();
  }

  /** For one room, or all. Give `member` if only that key's standing has changed. */
  settle(address?: string, member?: string): void {
    const { catalog, writer } = this;
    if (!this.mayWrite) return;
    const entriesOf = (table: 'role' | 'pass' | 'presented') => [
      ...(address === undefined ? catalog.records.entries(table) : catalog.records.within(table, address).values()),
    ];
    const rooms = (address === undefined ? catalog.records.scopes('ban') : [address]).filter((one) =>
      hasListedHosts(catalog, one),
    );
    for (const { scope, id } of rooms.flatMap((room) => [...catalog.records.within('ban', room).values()])) {
      for (const change of banLapses(catalog, scope, id)) writer.note(change);
    }
    for (const { scope, id } of entriesOf('role')) {
      for (const change of overrideLapses(catalog, scope, id)) writer.note(change);
    }
    for (const { scope, id } of [...entriesOf('pass'), ...entriesOf('presented')]) {
      for (const change of guestLapses(catalog, scope, id, nowSeconds())) writer.note(change);
    }
    for (const scope of address === undefined ? catalog.records.scopes('invite') : [address]) {
      this.revokeInvites(scope, (maker) => !member || maker === member);
      if (!member) this.moveInvites(scope);
    }
  }

  /** Out of step, this would write over what moderators have done on other replicas. */
  private get mayWrite(): boolean {
    return this.state.loaded && isInStep(this.state);
  }

  private revokeInvites(scope: string, isConcerned = (_maker: string) => true): void {
    const { catalog, writer } = this;
    if (!this.mayWrite) return;
    const lost = new Map<string, boolean>();
    for (const { id, value } of catalog.records.within('invite', scope).values()) {
      const maker = value.createdBy;
      if (!isConcerned(maker) || catalog.record('inviteRevoked', scope, id)) continue;
      if (!lost.has(maker)) lost.set(maker, hasLostRank(catalog, scope, maker, nowSeconds()));
      if (lost.get(maker)) writer.note({ table: 'inviteRevoked', scope, id, value: true });
    }
  }

  private moveInvites(scope: string): void {
    const { catalog, writer } = this;
    const event = catalog.event(scope, BEFORE_ANY_EXPIRY);
    const room = resolveRoom(catalog, scope, BEFORE_ANY_EXPIRY);
    if (typeof event !== 'object' || !room) return;
    const hasMet = (start: number) => hasMetSince(catalog.records, scope, start);
    for (const { id, value: invite } of catalog.records.within('invite', scope).values()) {
      const value = afterMove(invite, room, Math.min(event.created_at, nowSeconds()), hasMet);
      if (value) writer.note({ table: 'invite', scope, id, value });
    }
  }
}
