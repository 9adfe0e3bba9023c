import { hasCalls, isDeleted, parseGroupAddress } from '../access/group.ts';
import { GROUP_KINDS, GroupIntake } from '../catalog/group-intake.ts';
import { hasTag, isAuthentic, type NostrEvent, tagValue } from '../nostr/event.ts';
import { fitsFilter } from '../nostr/filters.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, MAX_TAG_VALUES, readAll } from '../nostr/paging.ts';
import type { Filter, RelaySession } from '../nostr/relay-session.ts';
import type { Chore, Reader } from '../nostr/watcher.ts';
import { GroupFetcher, isStripped } from './group-fetcher.ts';
import type { ReaderParts } from './reader-parts.ts';
import type { RelayKeys } from './relay-keys.ts';

/** Three events each, which stays under the smallest common page of 100. */
const GROUPS_A_READ = 30;
/** So many are asked for before the watcher looks whether something more urgent has come up. */
const REFUSED_GROUPS_A_ROUND = 10;
const MODERATION_KINDS = [Kind.groupPutUser, Kind.groupRemoveUser, Kind.groupEdit, Kind.groupDeletion];

const choreKey = (id: string) => `group:${id}`;

/** What to ask a NIP-29 relay: its groups with calls, and those that communities take their members from. */
export class GroupReader implements Reader {
  /** Asks the watcher to read a group again. */
  reread: (choreKey: string) => void = () => {};
  private readonly intake: GroupIntake;
  /** By id: the metadata of groups seen to have calls, and not yet read in full. */
  private readonly discovered = new Map<string, NostrEvent>();
  /** The relay refuses any request that names one of these, so each is asked for alone. */
  private readonly refused = new Set<string>();

  constructor(
    private readonly url: string,
    private readonly parts: Pick<ReaderParts, 'catalog' | 'writer' | 'roomsInCall'>,
    private readonly keys: RelayKeys,
    private readonly maxGroups: number,
  ) {
    this.intake = new GroupIntake(url, parts.catalog, parts.writer, maxGroups);
  }

  async prepare(): ReturnType<Reader['prepare']> {
    await this.keys.refresh(this.url);
    return this.keys.authKeys(this.url);
  }

  onSweep(): void {
    this.intake.prune();
    const wanted = new Set(this.wantedIds());
    for (const id of this.refused) if (!wanted.has(id)) this.refused.delete(id);
  }

  topics(): Record<string, Filter[]> {
    // A group that we may not read would get the whole REQ refused.
    const readable = this.wantedIds().filter((id) => this.intake.held(id)?.withheld === false);
    const isHidden = (id: string) => {
      const group = this.intake.held(id);
      return group !== undefined && hasTag(group.metadata, 'hidden');
    };
    const batches = (ids: string[]) => chunks(ids.slice(0, 3 * MAX_TAG_VALUES).sort(), MAX_TAG_VALUES);
    // relay29 refuses these kinds in the company of any other.
    const state = { kinds: GROUP_KINDS, authors: this.authors(), limit: 0 };
    return {
      groups: [state],
      // croissant pushes a hidden group's events only to a filter that names it.
      hidden: batches(readable.filter(isHidden)).map((ids) => ({ ...state, '#d': ids })),
      moderation: batches(readable).map((ids) => ({ kinds: MODERATION_KINDS, '#h': ids, limit: 0 })),
    };
  }

  /** Whatever is pushed, the group is read again: a removal may push one list and not the other, or neither. */
  onLiveEvent(event: NostrEvent): void {
    const isState = GROUP_KINDS.includes(event.kind);
    const id = tagValue(event, isState ? 'd' : 'h') ?? '';
    if (event.kind === Kind.groupDeletion) this.intake.takeDeletion(id, event, false);
    else if (!isState) this.intake.takeAction(id, event);
    if (isState && this.intake.held(id) && !this.intake.takeLive(id, event) && event.kind !== Kind.groupMetadata)
      return;
    this.discover(event);
    if (this.intake.held(id) || this.wantedIds().includes(id)) this.reread(choreKey(id));
  }

  chores(isDone: (key: string) => boolean): Chore[] {
    const unread = this.wantedIds().filter((id) => !isDone(choreKey(id)));
    const choreFor = (ids: string[]): Chore => ({ keys: ids.map(choreKey), run: (session) => this.read(session, ids) });
    const together = unread.filter((id) => !this.refused.has(id));
    const chores = chunks(together, GROUPS_A_READ).map(choreFor);
    if (!isDone('groups')) chores.push({ keys: ['groups'], run: (session) => this.readEveryGroup(session) });
    return chores.length > 0 ? chores : chunks(unread.slice(0, REFUSED_GROUPS_A_ROUND), 1).map(choreFor);
  }

  async lookUp(session: RelaySession, id: string, signal: AbortSignal): Promise<void> {
    if (fitsFilter(id)) await this.read(session, [id], signal);
  }

  /** The groups that someone could get in by, and those in use that the relay lacks and may have again. */
  groupsToCheck(): { id: string; isInUse: boolean }[] {
    const inUse = new Set(this.idsInUse());
    return this.wantedIds().flatMap((id) => {
      const group = this.intake.held(id);
      if (!group || isDeleted(group) || this.refused.has(id)) return [];
      return inUse.has(id) || (hasCalls(group) && !this.intake.isLacked(id)) ? { id, isInUse: inUse.has(id) } : [];
    });
  }

  /** A group that has gone or come back is read in full, which is what settles it. */
  async checkGroups(session: RelaySession, ids: string[]): Promise<void> {
    const shown = await this.fetcher(session).shown(ids);
    for (const id of ids) if (shown.has(id) === this.intake.isLacked(id)) this.reread(choreKey(id));
  }

  private read(session: RelaySession, ids: string[], signal?: AbortSignal): Promise<void> {
    return this.fetcher(session, signal).read(ids, (id, outcome) => {
      if (outcome === 'overtaken') return this.reread(choreKey(id));
      if (outcome === 'refused') {
        this.refused.add(id);
        this.intake.takeRefusal(id, this.discovered.get(id));
      } else this.refused.delete(id);
      this.discovered.delete(id);
    });
  }

  private readEveryGroup(session: RelaySession): Promise<boolean> {
    const onPage = (events: NostrEvent[]) => {
      for (const event of events) {
        const id = tagValue(event, 'd') ?? '';
        // This list is all that the relay will tell of a group that it refuses by name.
        if (this.refused.has(id)) this.intake.takeRefusal(id, event);
        else this.discover(event);
      }
    };
    return readAll(session, { kinds: [Kind.groupMetadata], authors: this.authors() }, { onPage });
  }

  private discover(event: NostrEvent): void {
    const id = tagValue(event, 'd');
    if (event.kind !== Kind.groupMetadata || !id || !fitsFilter(id) || this.intake.held(id)) return;
    if (!hasTag(event, 'livekit') || this.discovered.size >= this.maxGroups) return;
    if (isStripped(event) || isAuthentic(event)) this.discovered.set(id, event);
  }

  private fetcher(session: RelaySession, signal?: AbortSignal): GroupFetcher {
    return new GroupFetcher(session, this.authors(), this.intake, signal);
  }

  private authors(): string[] {
    return [this.keys.publicKey(this.url) ?? ''];
  }

  private idsOf(addresses: Iterable<string>): string[] {
    const groups = [...addresses].flatMap((address) => parseGroupAddress(address) ?? []);
    return groups.filter(({ relayUrl, id }) => relayUrl === this.url && fitsFilter(id)).map(({ id }) => id);
  }

  private idsInUse(): string[] {
    return this.idsOf([...this.parts.catalog.sourcesOf('group'), ...this.parts.roomsInCall()]);
  }

  /** Those in use first. */
  private wantedIds(): string[] {
    const held = this.idsOf(this.parts.catalog.records.scopes('group'));
    return [...new Set([...this.idsInUse(), ...held, ...this.discovered.keys()])];
  }
}
