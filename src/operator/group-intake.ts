import { adminsOf, type Group, groupAddress, hasCalls, isDeleted } from '../access/group.ts';
import { hasTag, isAuthentic, type NostrEvent } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import type { ReaderContext } from './reader-context.ts';

const PARTS = {
  [Kind.groupMetadata]: 'metadata',
  [Kind.groupAdmins]: 'admins',
  [Kind.groupMembers]: 'members',
} as const;
type Part = (typeof PARTS)[keyof typeof PARTS];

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
 * Takes one relay's word on its groups. The latest word wins whatever its date: dates tie, and even go backwards.
 * The events given here are all by the relay's key, but for deletions.
 */
export class GroupIntake {
  private clock = 0;
  /** By group id: when the held word was spoken, on `clock`. */
  private readonly heardAt = new Map<string, number>();

  constructor(
    private readonly relayUrl: string,
    private readonly context: ReaderContext,
    private readonly maxGroups: number,
  ) {}

  /** Call before a read: an answer may be overtaken, on its way, by a newer event pushed live. */
  tick(): number {
    return ++this.clock;
  }

  held(id: string): Group | undefined {
    return this.context.catalog.group(groupAddress(this.relayUrl, id));
  }

  /** False if the event changes nothing. */
  takeLive(id: string, event: NostrEvent): boolean {
    const held = this.held(id);
    const part = PARTS[event.kind as keyof typeof PARTS];
    const word = held && accepted(event, held[part]);
    if (!held || !word || word === held[part]) return false;
    this.save(id, { ...held, [part]: word, withheld: held.withheld && part !== 'members' }, this.tick());
    return true;
  }

  takeDeletion(id: string, deletion: NostrEvent, metadataIsGone: boolean): void {
    const held = this.held(id);
    if (!held || deletion.created_at <= (held.deletedAt ?? -1)) return;
    // A relay may let others than the listed admins delete. Then the proof is that the group is gone.
    const isEntitled =
      metadataIsGone || deletion.pubkey === held.metadata.pubkey || adminsOf(held).has(deletion.pubkey);
    // With the metadata gone, the deletion holds even if the moderator's clock was behind.
    const deletedAt = Math.max(deletion.created_at, metadataIsGone ? held.metadata.created_at : 0);
    if (isEntitled && isAuthentic(deletion)) this.save(id, { ...held, deletedAt }, this.heardAt.get(id) ?? 0);
  }

  /** Takes a complete read of one group. False if the relay has no such group. */
  takeRead(id: string, events: NostrEvent[], startedAt: number): boolean {
    const held = this.held(id);
    const newest = (part: Part) => {
      const candidates = events.filter(({ kind }) => PARTS[kind as keyof typeof PARTS] === part);
      const isHeld = (event: NostrEvent) => Number(event.id === held?.[part]?.id);
      candidates.sort((one, other) => other.created_at - one.created_at || isHeld(other) - isHeld(one));
      for (const event of candidates) {
        const word = accepted(event, held?.[part]);
        if (word) return word;
      }
      return undefined;
    };
    const metadata = newest('metadata');
    if (!metadata) return false;
    if (startedAt < (this.heardAt.get(id) ?? 0) || (!held && !this.makeSpaceFor(id, metadata))) return true;

    const members = newest('members');
    const admins = newest('admins') ?? held?.admins;
    const group = { ...held, metadata, admins, members: members ?? held?.members, withheld: !members };
    const isSame =
      held?.withheld === group.withheld && Object.values(PARTS).every((part) => held[part] === group[part]);
    if (isSame) this.heardAt.set(id, startedAt);
    else this.save(id, group, startedAt);
    return true;
  }

  /** Groups without calls are kept only to answer for them, and so make way for one with calls. */
  private makeSpaceFor(id: string, metadata: NostrEvent): boolean {
    const { catalog, keeper } = this.context;
    const address = groupAddress(this.relayUrl, id);
    const named = catalog.sourcesOf('group');
    const entries = [...catalog.ledger.entries('group')];
    if (entries.length < this.maxGroups || named.has(address)) return true;
    const idle = entries.find(({ scope, value }) => !named.has(scope) && (!hasCalls(value) || isDeleted(value)));
    if (idle) keeper.discard([idle]);
    else if (hasTag(metadata, 'livekit')) catalog.turnAway(address, 'over_limit');
    return idle !== undefined;
  }

  private save(id: string, value: Group, heardAt: number): void {
    this.heardAt.set(id, heardAt);
    this.context.keeper.note({ table: 'group', scope: groupAddress(this.relayUrl, id), id: '', value });
  }

  prune(): void {
    for (const id of this.heardAt.keys()) if (!this.held(id)) this.heardAt.delete(id);
  }
}
