import { parseCommunity } from '../access/community.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import type { Tags } from '../protocol/tags.ts';
import { withMeetingLists, withOperator, withPartOf, withRelays } from './definition.ts';
import { keysOn } from './hosted-events.ts';
import type { CommunityParts } from './parts.ts';

/** Keeps the definition in step with the operator's address, its relays and the lists, and leaves the rest as it is. */
export class DefinitionKeeper {
  private readonly relays: string[];
  private former: string[] | undefined;
  private hasChecked = false;

  constructor(private readonly parts: CommunityParts) {
    const { relayUrl, nostrRelays } = parts.settings;
    this.relays = [...(relayUrl ? [relayUrl] : []), ...nostrRelays];
  }

  /** Another replica's version is checked only at start-up: two with different settings would otherwise take turns. */
  keep(): void {
    const held = this.parts.events.definition();
    if (this.hasChecked && this.parts.signer.isOwn(held)) return;
    this.hasChecked = true;
    const tags = this.inStep(held ?? this.blank(), []);
    const isSame = JSON.stringify(tags) === JSON.stringify(held?.tags) && !tags.some(([name]) => name === 'expiration');
    if (!isSame) this.sign(tags, held);
  }

  /** Starts again from a version that ours had overlooked, with the lists that people have joined since. */
  takeOver(overlooked: NostrEvent): void {
    const { events, signer } = this.parts;
    const joined = events.ownLists().filter((address) => keysOn(events.at(address)).size > 0);
    const { kind, content } = overlooked;
    signer.sign({ kind, tags: this.inStep(overlooked, joined), content }, overlooked);
  }

  /** Names new lists. */
  name(lists: { address: string; partOf?: string | undefined }[]): void {
    const held = this.parts.events.definition();
    if (!held) return;
    let { tags } = held;
    for (const { address, partOf } of lists) {
      tags = partOf ? withPartOf(tags, partOf, address) : withMeetingLists(tags, [address], this.relays[0] ?? '');
    }
    if (tags.length > held.tags.length) this.sign(tags, held);
  }

  private inStep(definition: NostrEvent, joined: string[]): Tags {
    const { relays } = this;
    const { events, settings } = this.parts;
    const tags = withRelays(withOperator(definition.tags, settings.operatorUrl), relays, this.formerRelays());
    if (!events.takesLists(definition)) return withMeetingLists(tags, [], '');
    // With no restriction, the members were those on any list of the definition. The meeting section must name them all.
    const lists = new Set([...events.sources(definition).map(({ address }) => address), ...joined]);
    const named = parseCommunity(definition).restriction?.sources.length ?? 0;
    if (named > 0 && named === lists.size) return tags;
    return withMeetingLists(tags, lists.size > 0 ? [...lists] : events.numberedLists(), relays[0] ?? '');
  }

  /** Those that were named before this start. The present ones are noted for the next. */
  private formerRelays(): string[] {
    const { writer, community } = this.parts;
    if (this.former) return this.former;
    this.former = writer.records.get('namedRelays', community, '') ?? [];
    if (this.former.join() !== this.relays.join())
      writer.note({ table: 'namedRelays', scope: community, id: '', value: this.relays });
    return this.former;
  }

  private blank(): NostrEvent {
    return {
      kind: Kind.community,
      pubkey: this.parts.community,
      tags: [],
      content: '',
      created_at: 0,
      id: '',
      sig: '',
    };
  }

  private sign(tags: Tags, held: NostrEvent | undefined): void {
    this.parts.signer.sign({ kind: Kind.community, tags, content: held?.content ?? '' });
  }
}
