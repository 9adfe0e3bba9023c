import { personOf } from '../../access/person.ts';
import { parseRoom } from '../../access/room.ts';
import { Pump } from '../../async/pump.ts';
import type { Feature } from '../../catalog/feature.ts';
import type { Followers } from '../../catalog/followers.ts';
import type { CatalogParts } from '../../catalog/parts.ts';
import type { Change } from '../../catalog/tables.ts';
import type { Step } from '../../catalog/writer.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import type { Version } from '../../nostr/latest-events.ts';
import type { Members } from '../members.ts';
import type { Logbook } from './logbook.ts';

/** While the store is down. */
const MAX_UNSTORED = 1000;

interface DeletionParts extends CatalogParts<'catalog' | 'writer' | 'state' | 'log'> {
  logbook: Logbook;
  members: Members;
}

/** Notes who deleted each of the hosted community's rooms, wherever the deletion came from. */
export class RoomDeletions implements Feature {
  readonly followers: Followers = {
    settlers: [{ onVersion: (address, version, previous) => this.onVersion(address, version, previous) }],
  };
  private readonly unstored: { address: string; eventId: string; entry: Change }[] = [];
  private readonly pump: Pump;

  constructor(private readonly parts: DeletionParts) {
    const onError = (error: unknown) => parts.log.warn({ reason: String(error) }, 'deleted room not logged yet');
    this.pump = new Pump(() => this.store(), { onError, firstRetryMs: 500, maxRetryMs: 30_000 });
  }

  async stop(): Promise<void> {
    if (this.unstored.length > 0) await this.pump.wake();
    this.pump.stop();
  }

  private onVersion(address: string, version: Version | undefined, previous: Version | undefined): void {
    const { catalog, state, members, logbook } = this.parts;
    const event = previous?.event;
    if (!state.loaded || event?.kind !== Kind.room || !version || version.event) return;
    // Another replica's clock may be ahead, but expiry leaves a tombstone that is not final.
    const hasExpired = (previous?.expiresAt ?? Infinity) <= nowSeconds() || (version.id !== '' && !version.final);
    const { communities, title } = parseRoom(event);
    // Only its author can delete it. Anyone in another community can name this one in a room.
    const by = personOf(catalog, event.pubkey);
    const isOurs = communities.includes(members.community) && (members.isMember(by) || members.wordOn(by));
    if (hasExpired || !isOurs || this.unstored.length >= MAX_UNSTORED) return;
    this.unstored.push({
      address,
      eventId: event.id,
      entry: logbook.noting('room_deleted', by, address, title || null),
    });
    void this.pump.wake();
  }

  private async store(): Promise<void> {
    const { writer } = this.parts;
    for (const { address: scope, eventId: value, entry } of [...this.unstored]) {
      await writer.transact((): Step => {
        const isLogged = writer.records.get('loggedDeletion', scope, '') === value;
        return { changes: isLogged ? [] : [{ table: 'loggedDeletion', scope, id: '', value }, entry] };
      });
      this.unstored.shift();
    }
  }
}
