import { randomBytes } from 'node:crypto';
import { isAdmin } from '../../access/hosted.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import type { Change } from '../../catalog/tables.ts';
import { nowSeconds } from '../../nostr/event.ts';
import type { LogEntry } from '../../protocol/types.ts';
import { memberNameOf } from '../member-names.ts';

/** Writes down who did what to whom, for admins to read. */
export class Logbook {
  private lastTick = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly community: string,
  ) {}

  /** The change that notes it, for the caller to commit with what it tells of. Names are as they are now. */
  noting(action: LogEntry['action'], by: string | null, target: string, name = this.nameOf(target)): Change {
    this.lastTick = Math.max(Date.now() * 1000, this.lastTick + 1);
    const id = String(this.lastTick).padStart(17, '0') + randomBytes(3).toString('hex');
    const byName = by === target ? name : this.nameOf(by ?? '');
    // An admin makes a join link once, and others use it.
    const unvouched = action === 'joined' || !isAdmin(this.catalog, this.community, by ?? '') || undefined;
    const value = { at: nowSeconds(), action, by, by_name: byName, target, target_name: name, unvouched };
    return { table: 'logEntry', scope: this.community, id, value };
  }

  private nameOf(pubkey: string): string | null {
    return memberNameOf(this.catalog.records, this.community, pubkey);
  }
}
