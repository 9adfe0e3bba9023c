import { communityAddress, type MemberSource, parseCommunity } from '../access/community.ts';
import { memberRuleOf } from '../access/membership.ts';
import { listedKeys } from '../access/parsed.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { formatAddress } from '../nostr/address.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { SECTION_NAME } from './definition.ts';

export const NOBODY: ReadonlySet<string> = new Set();

export const keysOn = (list: NostrEvent | undefined) => (list ? listedKeys(list) : NOBODY);

/** The hosted community's definition and lists, as the catalog holds them. */
export class HostedEvents {
  readonly definitionAddress: string;

  constructor(
    private readonly catalog: Catalog,
    private readonly pubkey: string,
    private readonly outsideRelays: string[],
  ) {
    this.definitionAddress = communityAddress(pubkey);
  }

  /** Even if it has expired: Usher then signs it again. */
  at(address: string): NostrEvent | undefined {
    return this.catalog.events.version(address)?.event;
  }

  definition(): NostrEvent | undefined {
    return this.at(this.definitionAddress);
  }

  /** The lists and groups that its members come from. */
  sources(definition = this.definition()): MemberSource[] {
    const community = definition && parseCommunity(definition);
    return (community?.restriction ?? community?.everyone)?.sources ?? [];
  }

  isOwnList(address: string): boolean {
    return address.startsWith(`${Kind.list}:${this.pubkey}:`);
  }

  /** Those of its sources that its key can sign, held or not. */
  ownLists(): string[] {
    return this.sources().flatMap(({ address }) => (this.isOwnList(address) ? address : []));
  }

  isOnOwnList(key: string): boolean {
    return this.ownLists().some((address) => keysOn(this.at(address)).has(key));
  }

  /** False where a list in the meeting section would shut out everyone else: an open community, or a group's. */
  takesLists(definition: NostrEvent): boolean {
    if (memberRuleOf(this.catalog.policy, parseCommunity(definition)) === 'anyone') return false;
    return this.sources(definition).every(({ type }) => type === 'list');
  }

  /** A list is missing, and a relay that has never been read may have it. An empty one would be a false "no". */
  isWaitingForRelay(): boolean {
    const isUnmet = (url: string) => !this.catalog.records.get('relayMet', this.pubkey, url);
    return this.outsideRelays.some(isUnmet) && this.ownLists().some((address) => !this.catalog.events.version(address));
  }

  /** The lists to name in a definition that has none: those of Usher's naming that are held, or else the first. */
  numberedLists(): string[] {
    return Array.from({ length: Math.max(1, this.countHeld()) }, (_, index) => this.listAddress(index + 1));
  }

  freeListAddress(): string {
    return this.listAddress(this.countHeld() + 1);
  }

  private countHeld(): number {
    let count = 0;
    while (this.at(this.listAddress(count + 1))) count++;
    return count;
  }

  /** The first list is named as `usher community create` names it. */
  private listAddress(number: number): string {
    const d = number === 1 ? SECTION_NAME : `${SECTION_NAME}-${number}`;
    return formatAddress({ kind: Kind.list, pubkey: this.pubkey, d });
  }
}
