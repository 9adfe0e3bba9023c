import { groupAddress, parseGroupAddress } from '../access/group.ts';
import { GROUP_KINDS, GroupIntake } from '../catalog/group-intake.ts';
import { hasTag, isAuthentic, type NostrEvent, tagValue } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, MAX_TAG_VALUES, readAll } from '../nostr/paging.ts';
import { type Filter, RelayError, type RelaySession } from '../nostr/relay-session.ts';
import type { Chore, Reader } from '../nostr/watcher.ts';
import type { ReaderParts } from './reader-parts.ts';
import type { RelayKeys } from './relay-keys.ts';

/** Three events each, which stays under the smallest common page of 100. */
const GROUPS_A_READ = 30;
const MAX_ID_BYTES = 255;
const MODERATION_KINDS = [Kind.groupPutUser, Kind.groupRemoveUser, Kind.groupDeletion];

/** What to ask a NIP-29 relay: its groups with calls, and those that communities take their members from. */
export class GroupReader implements Reader {
  /** Asks the watcher to read a group again. */
  reread: (choreKey: string) => void = () => {};
  private readonly intake: GroupIntake;
  /** Seen to have calls, and not yet read in full. */
  private readonly discovered = new Set<string>();

  constructor(
    private readonly url: string,
    private readonly parts: Pick<ReaderParts, 'catalog' | 'writer' | 'absence' | 'roomsInCall'>,
    private readonly keys: RelayKeys,
    private readonly maxGroups: number,
  ) {
    this.intake = new GroupIntake(url, parts.catalog, parts.writer, maxGroups);
  }

  async prepare(): ReturnType<Reader['prepare']> {
    await this.keys.refresh(this.url);
    return this.keys.authKeys(this.url);
  }

  onPass(): void {
    this.intake.prune();
  }

  topics(): Record<string, Filter[]> {
    // A group that we may not read would get the whole REQ refused.
    const readable = this.wantedIds().filter((id) => this.intake.held(id)?.withheld === false);
    const moderated = chunks(readable.slice(0, 3 * MAX_TAG_VALUES).sort(), MAX_TAG_VALUES);
    return {
      // relay29 refuses these kinds in the company of any other.
      groups: [{ kinds: GROUP_KINDS, authors: this.authors(), limit: 0 }],
      moderation: moderated.map((ids) => ({ kinds: MODERATION_KINDS, '#h': ids, limit: 0 })),
    };
  }

  /** Whatever is pushed, the group is read again: a removal may push one list and not the other, or neither. */
  onLiveEvent(event: NostrEvent): void {
    const isState = GROUP_KINDS.includes(event.kind);
    const id = tagValue(event, isState ? 'd' : 'h') ?? '';
    if (event.kind === Kind.groupDeletion) this.intake.takeDeletion(id, event, false);
    if (isState && this.intake.held(id) && !this.intake.takeLive(id, event) && event.kind !== Kind.groupMetadata)
      return;
    this.discover(event);
    if (this.intake.held(id) || this.wantedIds().includes(id)) this.reread(`group:${id}`);
  }

  chores(isDone: (key: string) => boolean): Chore[] {
    const unread = this.wantedIds().filter((id) => !isDone(`group:${id}`));
    const chores: Chore[] = chunks(unread, GROUPS_A_READ).map((ids) => ({
      keys: ids.map((id) => `group:${id}`),
      run: async (session) => {
        for (const id of await this.readGroups(session, ids)) {
          if (this.intake.held(id)) this.parts.absence.lackedAt(this.url, groupAddress(this.url, id));
        }
      },
    }));
    if (isDone('groups')) return chores;
    const onPage = (events: NostrEvent[]) => events.map((event) => this.discover(event));
    const everyGroup = { kinds: [Kind.groupMetadata], authors: this.authors() };
    return [...chores, { keys: ['groups'], run: (session) => readAll(session, everyGroup, { onPage }) }];
  }

  async lookUp(session: RelaySession, id: string, signal: AbortSignal): Promise<void> {
    if (Buffer.byteLength(id) <= MAX_ID_BYTES) await this.readGroups(session, [id], signal);
  }

  /** Returns the ids that the relay has no group for. */
  private async readGroups(session: RelaySession, ids: string[], signal?: AbortSignal): Promise<string[]> {
    // First, because on some relays only an `#h` query brings the challenge, and lists stay hidden until it is answered.
    const deletions = await this.readDeletions(session, ids, signal);
    const heldBefore = new Map(ids.map((id) => [id, this.intake.held(id)]));
    const events = new Map<string, NostrEvent>();
    const onPage = (page: NostrEvent[]) => {
      for (const event of page) events.set(event.id + event.sig, event);
    };
    await readAll(
      session,
      { kinds: GROUP_KINDS, authors: this.authors(), '#d': ids },
      { onPage, maxPages: 20, signal },
    );

    return ids.filter((id) => {
      this.discovered.delete(id);
      const own = [...events.values()].filter((event) => tagValue(event, 'd') === id);
      if (own.some(({ sig }) => /^0+$/.test(sig))) {
        throw new RelayError(
          'strips the signatures from its events: give the operator its key in NIP29_RELAY_KEYS',
          '',
          'signatures_stripped',
        );
      }
      // An answer may be overtaken on its way, by a live event or by another replica.
      if (this.intake.held(id) !== heldBefore.get(id)) {
        this.reread(`group:${id}`);
        return false;
      }
      const exists = this.intake.takeRead(id, own);
      if (exists) this.parts.absence.sawAt(this.url, groupAddress(this.url, id));
      for (const deletion of deletions)
        if (tagValue(deletion, 'h') === id) this.intake.takeDeletion(id, deletion, !exists);
      return !exists;
    });
  }

  /** A refusal is no failure: it is how a relay says that one of these groups is private. */
  private async readDeletions(session: RelaySession, ids: string[], signal?: AbortSignal): Promise<NostrEvent[]> {
    try {
      return (await session.query({ kinds: [Kind.groupDeletion], '#h': ids, limit: 500 }, signal)).events;
    } catch (error) {
      if (!(error instanceof RelayError) || !error.detail) throw error;
      const deletions: NostrEvent[] = [];
      const inUse = ids.length > 1 ? this.idsInUse().filter((id) => ids.includes(id)) : [];
      for (const id of inUse) deletions.push(...(await this.readDeletions(session, [id], signal)));
      return deletions;
    }
  }

  private discover(event: NostrEvent): void {
    const id = tagValue(event, 'd');
    if (event.kind !== Kind.groupMetadata || !id || Buffer.byteLength(id) > MAX_ID_BYTES || this.intake.held(id))
      return;
    if (!hasTag(event, 'livekit') || this.discovered.size >= this.maxGroups) return;
    if (/^0+$/.test(event.sig) || isAuthentic(event)) this.discovered.add(id);
  }

  private authors(): string[] {
    return [this.keys.publicKey(this.url) ?? ''];
  }

  private idsOf(addresses: Iterable<string>): string[] {
    const groups = [...addresses].flatMap((address) => parseGroupAddress(address) ?? []);
    return groups
      .filter(({ relayUrl, id }) => relayUrl === this.url && Buffer.byteLength(id) <= MAX_ID_BYTES)
      .map(({ id }) => id);
  }

  private idsInUse(): string[] {
    return this.idsOf([...this.parts.catalog.sourcesOf('group'), ...this.parts.roomsInCall()]);
  }

  /** Those in use first. */
  private wantedIds(): string[] {
    return [
      ...new Set([...this.idsInUse(), ...this.idsOf(this.parts.catalog.marks.scopes('group')), ...this.discovered]),
    ];
  }
}
