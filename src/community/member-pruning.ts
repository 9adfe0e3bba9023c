import { standingIn } from '../access/membership.ts';
import { keysOfPerson } from '../access/person.ts';
import { inSlices } from '../async/slices.ts';
import { writtenAt } from '../catalog/record-tables.ts';
import { MONTH } from '../catalog/table.ts';
import type { Entry, EntryOf } from '../catalog/tables.ts';
import { nowSeconds } from '../nostr/event.ts';
import { MAX_INVITE_SECONDS } from '../protocol/schemas.ts';
import type { CommunityParts } from './parts.ts';

export const MAX_LEAVERS = 10_000;
/** So many go at once, and come before the next try, so that a flood does not cost a sort for each key. */
const TRIM_STEP = MAX_LEAVERS / 10;
/** Another replica may just have signed a list with a key that has just left. */
const LISTS_SETTLE_MS = 5000;
const RECORDS_A_TURN = 100;

/** Drops the hosted community's records once they no longer matter. A removal by an admin, or of one, is never dropped early. */
export class MemberPruning {
  private leaversAfterTrim = 0;

  constructor(private readonly parts: CommunityParts) {}

  get isTrimDue(): boolean {
    return this.parts.ledger.leavers.size > Math.max(MAX_LEAVERS, this.leaversAfterTrim + TRIM_STEP);
  }

  /** Those who stayed for the shortest go first, so that a flood pushes out only its own keys. */
  async trimLeavers(): Promise<void> {
    const { catalog, ledger, community } = this.parts;
    if (ledger.leavers.size <= MAX_LEAVERS) return;
    this.leaversAfterTrim = ledger.leavers.size;
    const words = catalog.records.within('member', community);
    const briefestFirst = [...ledger.leavers]
      .flatMap((key) => words.get(key) ?? [])
      // A former admin's word voids the admin links made before, and no stranger can come by one.
      .filter(({ value }) => value.demotedAtMs === undefined && Math.abs(Date.now() - value.atMs) > LISTS_SETTLE_MS)
      .sort(({ value: one }, { value: other }) => (one.stayedMs ?? 0) - (other.stayedMs ?? 0) || one.atMs - other.atMs);
    await this.inTurns(briefestFirst, (word) => {
      if (ledger.leavers.size > MAX_LEAVERS - TRIM_STEP && !this.isListed(word.id)) this.forget(word);
    });
    this.leaversAfterTrim = ledger.leavers.size;
  }

  /** `now` is the proven time. */
  async prune(now: number): Promise<void> {
    const { catalog, writer, ledger, community } = this.parts;
    const { records } = catalog;
    await this.inTurns(records.within('memberInvite', community).values(), (invite) => {
      if (now >= invite.value.expiresAt + MONTH) writer.discard([invite]);
    });
    const words = records.within('member', community);
    const isCrowded = words.size - ledger.members.total > MAX_LEAVERS + ledger.waiting.total;
    await this.inTurns(words.values(), (word) => this.pruneWord(word, now, isCrowded));
    for (const link of records.scopes('memberInviteUse').filter((id) => !records.find('memberInvite', id))) {
      await this.inTurns(records.within('memberInviteUse', link).values(), (use) => {
        // It says whose share the key counts towards, or that its request has lapsed.
        const status = words.get(use.value)?.value.status;
        if (ledger.useBy(use.value) !== use || (status !== 'member' && status !== 'waiting')) writer.discard([use]);
      });
    }
  }

  /** Lets requests be answered in between, and skips what they have changed. */
  private async inTurns<Held extends Entry>(entries: Iterable<Held>, visit: (entry: Held) => void): Promise<void> {
    const { records } = this.parts.catalog;
    for await (const slice of inSlices(entries, RECORDS_A_TURN)) {
      for (const entry of slice) if (records.holds(entry)) visit(entry);
    }
  }

  private pruneWord(word: EntryOf<'member'>, now: number, isCrowded: boolean): void {
    const { catalog, events, ledger, community } = this.parts;
    const { id, value } = word;
    if (value.status === 'member' || value.status === 'admin') return;
    if (value.status === 'waiting' && !ledger.isWaiting(id) && value.removedAtMs === undefined && !this.isListed(id)) {
      // Someone who was a member before may still need their passkey.
      if (!keysOfPerson(catalog, id).some((key) => catalog.records.within('passkey', key).size > 0))
        return void this.forget(word);
    }
    // The word alone keeps them out. An earlier release kept three records for each key of a flood.
    if (isCrowded && value.status === 'removed' && !ledger.leavers.has(id)) this.dropNameAndUse(id);
    if (now - writtenAt(word) < MAX_INVITE_SECONDS + MONTH) return;
    // A removal that overrules a list which Usher cannot sign must stay.
    const sources = events.sources();
    if (sources.length === 0 || !sources.every(({ address }) => events.isOwnList(address))) return;
    // A list may have made them a member, and a passkey may be their only copy of their key.
    if (
      standingIn(catalog, community, id, nowSeconds()).outcome === 'refuse' &&
      keysOfPerson(catalog, id)
        .slice(1)
        .every((key) => !ledger.isListed(key))
    )
      this.forget(word);
  }

  /** A device that was forgotten while it is on a list would be a member by itself. */
  private isListed(person: string): boolean {
    return keysOfPerson(this.parts.catalog, person).some((key) => this.parts.ledger.isListed(key));
  }

  private forget(word: EntryOf<'member'>): void {
    const { catalog, writer, community } = this.parts;
    const { records } = catalog;
    const keys = keysOfPerson(catalog, word.id);
    const own = keys.flatMap((key) => [
      ...records.within('passkey', key).values(),
      ...records.within('signInLink', key).values(),
      ...(['memberDetails', 'device', 'cookie'] as const).flatMap(
        (table) => records.within(table, community).get(key) ?? [],
      ),
    ]);
    writer.discard([...own, word]);
    this.dropNameAndUse(word.id);
  }

  /** A use of a link whose uses are limited stays taken. */
  private dropNameAndUse(key: string): void {
    const { catalog, writer, ledger, community } = this.parts;
    const name = catalog.records.within('memberName', community).get(key);
    const use = ledger.useBy(key);
    if (name) writer.discard([name]);
    if (use?.id === key) writer.discard([use]);
  }
}
