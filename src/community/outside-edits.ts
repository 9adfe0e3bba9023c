import { isWithdrawn, personOf } from '../access/person.ts';
import { addressOf } from '../nostr/address.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { keyIn } from '../protocol/tags.ts';
import { keysOn, NOBODY } from './hosted-events.ts';
import { wordAfter } from './member-words.ts';
import type { CommunityParts } from './parts.ts';
import { editedFromMs } from './signer.ts';

/**
 * Takes in a list that was signed elsewhere with the community's key. It overrules what its editor could see of
 * Usher's own record, and nothing that was settled later. It never removes an admin.
 */
export class OutsideEdits {
  constructor(private readonly parts: CommunityParts) {}

  /** The edit has replaced `before`. With no `edit`, the list was deleted. */
  takeNewer(before: NostrEvent | undefined, edit: NostrEvent | undefined): void {
    const fromMs = edit && editedFromMs(edit);
    // An editor who started from the version before meant every difference.
    const isStale = fromMs !== undefined && fromMs !== (before && editedFromMs(before));
    this.noteChanges(before, edit, isStale ? fromMs : Number.POSITIVE_INFINITY);
  }

  /** Ours has replaced the edit without having seen it, so the next version is made of both. */
  takeOverlooked(edit: NostrEvent): void {
    const { events, ledger, signer } = this.parts;
    const ours = events.at(addressOf(edit));
    this.noteChanges(ours, edit, editedFromMs(edit) ?? 0);
    const statusOf = (tag: string[]) => (tag[0] === 'p' ? ledger.wordOn(keyIn(tag) ?? '')?.status : undefined);
    const joinedSince = (ours?.tags ?? []).filter(
      (tag) => (statusOf(tag) === 'member' || statusOf(tag) === 'admin') && !keysOn(edit).has(keyIn(tag) ?? ''),
    );
    const tags = [...edit.tags.filter((tag) => statusOf(tag) !== 'removed'), ...joinedSince];
    signer.sign({ kind: edit.kind, tags, content: edit.content }, edit);
  }

  private noteChanges(before: NostrEvent | undefined, edit: NostrEvent | undefined, seenUpToMs: number): void {
    const { catalog } = this.parts;
    const had = keysOn(before);
    const has = keysOn(edit);
    for (const key of before ? has : NOBODY) {
      const word = this.parts.ledger.wordOn(key);
      const isOut = word?.status === 'removed' || word?.status === 'waiting';
      if (!had.has(key) && isOut && word.atMs <= seenUpToMs) this.leaveToLists(key, word.removedAtMs);
    }
    for (const key of had) {
      const word = this.parts.ledger.wordOn(key);
      const wasSeen = !word || (word.status !== 'admin' && word.status !== 'removed' && word.atMs <= seenUpToMs);
      // A device is withdrawn here, and is on a list only for its person.
      const isPerson = personOf(catalog, key) === key && !isWithdrawn(catalog, key);
      if (!has.has(key) && wasSeen && isPerson) this.leaveToLists(key, Date.now());
    }
  }

  /** Not a removal of our own: the editor may be moving them to another list. */
  private leaveToLists(id: string, removedAtMs: number | undefined): void {
    const { ledger, writer, community } = this.parts;
    const value = { ...wordAfter(ledger.wordOn(id), 'as_listed'), atMs: 0, removedAtMs, stayedMs: undefined };
    writer.note({ table: 'member', scope: community, id, value });
  }
}
