import { adminsOf, type Group, groupAddress, hasCalls, isDeleted } from '../access/group.ts';
import { listedKeys } from '../access/parsed.ts';
import { hasTag, isAuthentic, type NostrEvent } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import type { Catalog } from './catalog.ts';
import type { CatalogWriter } from './writer.ts';

const PARTS = {
  [Kind.groupMetadata]: 'metadata',
  [Kind.groupAdmins]: 'admins',
  [Kind.groupMembers]: 'members',
} as const;
type Part = (typeof PARTS)[keyof typeof PARTS];

const IDS_REMEMBERED = 16;

export const GROUP_KINDS = Object.keys(PARTS).map(Number);

/** relay29 signs the same list afresh, in another order, for each query. */
function saysTheSame(one: NostrEvent, other: NostrEvent): boolean {
  if (one.id === other.id) return true;
  const content = ({ tags }: NostrEvent) => JSON.stringify(tags.map((tag) => JSON.stringify(tag)).sort());
  return one.created_at === other.created_at && one.pubkey === other.pubkey && content(one) === content(other);
}

/** The held event if the new one adds nothing, else the new one if it is real. */
function accepted(event: NostrEvent, held: NostrEvent | undefined): NostrEvent | undefined {
  if (held && saysTheSame(event, held)) return held;
  return isAuthentic(event) ? event : undefined;
}

/**
 * pyramid pushes a new list even when its store, on a tie, keeps the old one, so a read must not bring that back.
 * The exception is relay29's list of admins, which returns to an earlier form, unpushed, when an admin is removed.
 */
function isOutdated(held: Group, read: NostrEvent): boolean {
  if (!held.replaced?.includes(read.id)) return false;
  if (read.kind !== Kind.groupAdmins || !held.members) return true;
  const members = listedKeys(held.members);
  return ![...adminsOf(held).keys()].some((admin) => !listedKeys(read).has(admin) && !members.has(admin));
}

/**
 * Takes one relay's word on its groups. The latest word wins whatever its date: dates tie, and even go backwards.
 * But an old event may also be pushed late, so a push with an earlier date is not enough by itself.
 * The events given here are all by the relay's key, but for deletions.
 */
export class GroupIntake {
  /** By group id: the last event ids that this process has had from the relay itself. */
  private readonly heard = new Map<string, string[]>();
  /** By group id and kind: the latest date among those. */
  private readonly heardUntil = new Map<string, Map<number, number>>();
  /** By group id: events pushed with an earlier date than those held, which wait for the action that explains them. */
  private readonly backdated = new Map<string, Map<Part, NostrEvent>>();

  constructor(
    private readonly relayUrl: string,
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    private readonly maxGroups: number,
  ) {}

  held(id: string): Group | undefined {
    return this.catalog.group(groupAddress(this.relayUrl, id));
  }

  /** False if the event gives no reason to read the group again. */
  takeLive(id: string, event: NostrEvent): boolean {
    const held = this.held(id);
    const part = PARTS[event.kind as keyof typeof PARTS];
    const word = held && accepted(event, held[part]);
    if (!held || !word) return false;
    const isRepeat = this.hear(id, word);
    if (word === held[part]) return false;
    const heldDate = held[part]?.created_at ?? 0;
    if (word.created_at < heldDate) {
      // If only another replica has had a later one, this push is merely slow, and so is the action behind it.
      const goesBack = word.created_at < (this.heardUntil.get(id)?.get(word.kind) ?? 0);
      if (goesBack && !isRepeat)
        this.backdated.set(id, (this.backdated.get(id) ?? new Map<Part, NostrEvent>()).set(part, word));
      return true;
    }
    // A replica that was quicker has gone past it already. Heard a second time, it is a change undone within the second.
    if (held.replaced?.includes(word.id) && !(isRepeat && word.created_at === heldDate)) return false;
    this.backdated.get(id)?.delete(part);
    this.replace(id, part, word);
    return true;
  }

  /** A relay pushes the new lists and then the moderator's event. If their dates agree, that clock is behind. */
  takeAction(id: string, action: NostrEvent): void {
    for (const [part, word] of this.backdated.get(id) ?? [])
      if (word.created_at === action.created_at) this.replace(id, part, word);
    this.backdated.delete(id);
  }

  /** The relay has this group, and will not answer for it. `metadata` is what it has shown of it elsewhere. */
  takeRefusal(id: string, metadata: NostrEvent | undefined): void {
    const held = this.held(id);
    this.notePresent(id);
    const isOlder = held && metadata && metadata.created_at < held.metadata.created_at;
    const word = (metadata && !isOlder && accepted(metadata, held?.metadata)) || held?.metadata;
    if (!word) this.catalog.turnAway(groupAddress(this.relayUrl, id), 'unreadable');
    else if (held ? !held.withheld || word !== held.metadata : this.makeSpaceFor(id, word))
      this.save(id, { ...held, metadata: word, withheld: true });
  }

  /** One answer will do: vanishing is how some relays delete a group, and a lack puts nobody out of a call. */
  takeLack(id: string): void {
    const held = this.held(id);
    if (held && !this.isLacked(id)) this.noteLack(id, held.metadata.id);
  }

  isLacked(id: string): boolean {
    const lacked = this.lackedVersion(id);
    return lacked !== undefined && lacked === this.held(id)?.metadata.id;
  }

  takeDeletion(id: string, deletion: NostrEvent, metadataIsGone: boolean): void {
    const held = this.held(id);
    if (!held) return;
    // A relay may let others than the listed admins delete. Then the proof is that the group is gone.
    const isEntitled =
      metadataIsGone || deletion.pubkey === held.metadata.pubkey || adminsOf(held).has(deletion.pubkey);
    // With the metadata gone, the deletion holds even if the moderator's clock was behind.
    const deletedAt = Math.max(deletion.created_at, metadataIsGone ? held.metadata.created_at : 0);
    if (isEntitled && deletedAt > (held.deletedAt ?? -1) && isAuthentic(deletion))
      this.save(id, { ...held, deletedAt });
  }

  /** Takes a complete read of one group. False if the relay has no such group. */
  takeRead(id: string, events: NostrEvent[]): boolean {
    const held = this.held(id);
    const newest = (part: Part) => {
      const candidates = events.filter(({ kind }) => PARTS[kind as keyof typeof PARTS] === part);
      const isHeld = (event: NostrEvent) => Number(event.id === held?.[part]?.id);
      candidates.sort((one, other) => other.created_at - one.created_at || isHeld(other) - isHeld(one));
      for (const event of candidates) {
        const word = accepted(event, held?.[part]);
        if (!word) continue;
        this.hear(id, word);
        return held && isOutdated(held, word) ? held[part] : word;
      }
      return undefined;
    };
    const address = groupAddress(this.relayUrl, id);
    if (this.catalog.turnedAway(address) === 'unreadable') this.catalog.turnAway(address, undefined);
    const metadata = newest('metadata');
    if (!metadata) return false;
    this.notePresent(id);
    if (!held && !this.makeSpaceFor(id, metadata)) return true;

    const members = newest('members');
    const admins = newest('admins') ?? held?.admins;
    const group = { ...held, metadata, admins, members: members ?? held?.members, withheld: !members };
    const isSame =
      held?.withheld === group.withheld && Object.values(PARTS).every((part) => held[part] === group[part]);
    if (!isSame) this.save(id, group);
    return true;
  }

  /** Only a read tells whether the lists are withheld: croissant pushes those that it will not serve. */
  private replace(id: string, part: Part, word: NostrEvent): void {
    const held = this.held(id);
    if (!held || held[part]?.id === word.id) return;
    const replaced = [...(held.replaced ?? []), held[part]?.id ?? '']
      .filter((old) => old && old !== word.id)
      .slice(-IDS_REMEMBERED);
    this.save(id, { ...held, [part]: word, replaced });
  }

  /** Groups without calls are kept only to answer for them, and so make way for one with calls. */
  private makeSpaceFor(id: string, metadata: NostrEvent): boolean {
    const { catalog, writer } = this;
    const address = groupAddress(this.relayUrl, id);
    const named = catalog.sourcesOf('group');
    const entries = [...catalog.records.entries('group')];
    if (entries.length < this.maxGroups || named.has(address)) return true;
    const idle = entries.find(({ scope, value }) => !named.has(scope) && (!hasCalls(value) || isDeleted(value)));
    if (idle) writer.discard([idle]);
    else if (hasTag(metadata, 'livekit')) catalog.turnAway(address, 'over_limit');
    return idle !== undefined;
  }

  /** True if it had been heard before. */
  private hear(id: string, event: NostrEvent): boolean {
    const dates = this.heardUntil.get(id) ?? new Map<number, number>();
    this.heardUntil.set(id, dates.set(event.kind, Math.max(event.created_at, dates.get(event.kind) ?? 0)));
    const heard = this.heard.get(id) ?? [];
    if (heard.includes(event.id)) return true;
    this.heard.set(id, [...heard, event.id].slice(-IDS_REMEMBERED));
    return false;
  }

  private lackedVersion(id: string): string | undefined {
    return this.catalog.records.get('lacks', groupAddress(this.relayUrl, id), this.catalog.replicaId) ?? undefined;
  }

  private notePresent(id: string): void {
    if (this.lackedVersion(id) !== undefined) this.noteLack(id, null);
  }

  private noteLack(id: string, value: string | null): void {
    this.writer.note({ table: 'lacks', scope: groupAddress(this.relayUrl, id), id: this.catalog.replicaId, value });
  }

  private save(id: string, value: Group): void {
    this.writer.note({ table: 'group', scope: groupAddress(this.relayUrl, id), id: '', value });
  }

  prune(): void {
    for (const byId of [this.heard, this.heardUntil, this.backdated])
      for (const id of byId.keys()) if (!this.held(id)) byId.delete(id);
  }
}
