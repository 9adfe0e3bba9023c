import { MAX_FUTURE_SECONDS } from '../../catalog/intake.ts';
import type { CatalogParts } from '../../catalog/parts.ts';
import { formatAddress } from '../../nostr/address.ts';
import { hasTag, isAuthentic, type NostrEvent, nowSeconds, sizeOf, tagValues } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { deletedAddresses } from '../../nostr/latest-events.ts';
import { originalOf, subjectOf } from '../../protocol/continuation.ts';
import { requireState, StateUnavailable } from '../../state/state.ts';
import { Limits } from './limits.ts';
import { type Readership, roomOfPresence } from './readership.ts';
import { isCurrent, type RelayStore } from './store.ts';

/** The last two fields of an OK. */
export type Verdict = [accepted: boolean, reason: string];

const TAKEN: Verdict = [true, ''];
const DUPLICATE: Verdict = [true, 'duplicate: this relay has it already'];
const OUTDATED: Verdict = [false, 'invalid: a newer version, or its deletion, is held'];
const NOT_A_MEMBER: Verdict = [false, 'restricted: its author is not a member of a community that is served here'];
const NOT_ITS_AUTHOR: Verdict = [false, 'restricted: this key may not change that room, or has been withdrawn'];
const FULL: Verdict = [false, 'blocked: a limit on what this relay holds has been reached'];
const NOT_OURS: Record<number, string> = {
  [Kind.community]: 'this operator does not serve that community',
  [Kind.list]: 'no community that is served here names this list',
  [Kind.room]: "the room's h tag names no served community that its author is a member of",
};
const MAX_BYTES: Record<number, number> = {
  [Kind.community]: Limits.frameBytes,
  [Kind.list]: Limits.frameBytes,
  [Kind.room]: Limits.frameBytes,
  [Kind.deletion]: Limits.deletionBytes,
  [Kind.profile]: Limits.profileBytes,
  [Kind.presence]: Limits.presenceBytes,
  [Kind.signer]: Limits.signerBytes,
};
const PASSING_FRESH_SECONDS = 600;
/** Enough for the empty list that comes before a first definition. */
const STRANGERS_LIST_BYTES = 1024;

export interface InboxParts extends CatalogParts<'catalog' | 'writer' | 'intake' | 'quota' | 'state'> {
  store: RelayStore;
  readership: Readership;
  /** Hands on an event that is not stored: presence, or a signer's message. */
  forward(event: NostrEvent): void;
}

export interface Sender {
  address: string;
  keys: ReadonlySet<string>;
  /** Awaited before more work is done for them. */
  turn(): Promise<void> | undefined;
}

/** What the relay takes. An event is stored before its OK. */
export class Inbox {
  constructor(private readonly parts: InboxParts) {}

  /** Throws StateUnavailable. */
  async take(event: NostrEvent, sender: Sender): Promise<Verdict> {
    const { state, writer } = this.parts;
    const flaw = flawOf(event, sender);
    if (flaw) return [false, flaw];
    requireState(state);
    if (event.kind === Kind.signer) return this.takeSignerMessage(event, sender);
    if (event.kind === Kind.presence) return this.takePresence(event);
    const verdict = this.takeStored(event);
    await writer.settled();
    if (verdict[0] && state.problem) throw new StateUnavailable(state.problem);
    return verdict;
  }

  private takeStored(event: NostrEvent): Verdict {
    if (event.kind === Kind.deletion) return this.takeDeletion(event);
    const needsMember = event.kind === Kind.profile || event.kind === Kind.room;
    if (needsMember && !this.parts.readership.belongs(event.pubkey)) return NOT_A_MEMBER;
    return event.kind === Kind.profile ? this.takeProfile(event) : this.takeIntoCatalog(event);
  }

  private takeIntoCatalog(event: NostrEvent): Verdict {
    const { catalog, intake, quota } = this.parts;
    const address = subjectOf(event);
    const isHeld = () => catalog.events.version(address)?.event?.id === event.id;
    if (isHeld()) return DUPLICATE;
    if (event.kind === Kind.room && !intake.isByItsAuthor(event)) return NOT_ITS_AUTHOR;
    if (!catalog.events.isNews(event)) return OUTDATED;
    if (this.mayComeBeforeDefinition(event)) {
      catalog.events.add(event);
      quota.trimSources();
    } else intake.offer(event);
    if (isHeld()) return TAKEN;
    if (!catalog.events.isNews(event)) return OUTDATED;
    return catalog.turnedAway(address) === 'over_limit' ? FULL : [false, `restricted: ${NOT_OURS[event.kind]}`];
  }

  /** A list is published before the definition that names it, so that nobody is ever missing. */
  private mayComeBeforeDefinition(event: NostrEvent): boolean {
    const { catalog, readership } = this.parts;
    if (event.kind !== Kind.list || !readership.mayFoundCommunity(event.pubkey)) return false;
    return catalog.policy.authorized.size > 0 || sizeOf(event) <= STRANGERS_LIST_BYTES;
  }

  private takeProfile(event: NostrEvent): Verdict {
    const { store, readership } = this.parts;
    const held = store.profileOf(event.pubkey);
    if (held?.event?.id === event.id) return DUPLICATE;
    const winsTie = event.created_at === held?.createdAt && event.id < (held.event?.id ?? '');
    if (held && event.created_at <= held.createdAt && !winsTie) return OUTDATED;
    if (!store.hasSpaceFor(event, readership.hasMembersShare(event.pubkey))) return FULL;
    store.setProfile(event.pubkey, event.created_at, event);
    return TAKEN;
  }

  /** Someone who has left may still delete what they wrote. */
  private takeDeletion(deletion: NostrEvent): Verdict {
    const { catalog, intake, store } = this.parts;
    const { pubkey, created_at } = deletion;
    const addresses = deletedAddresses(deletion).map(originalOf);
    const ids = tagValues(deletion, 'e').map((id) => id.toLowerCase());
    const profile = store.profileOf(pubkey)?.event;
    const namesProfile = addresses.includes(formatAddress({ kind: Kind.profile, pubkey, d: '' }));
    const endsProfile = profile && (ids.includes(profile.id) || (namesProfile && profile.created_at <= created_at));
    const held = ids.filter((id) => catalog.events.targetOf(pubkey, id) === 'held');
    const targets = [
      ...addresses.filter((address) => catalog.events.version(address)),
      ...held.flatMap((id) => catalog.events.addressOfId(id) ?? []),
    ];
    // Refused whole, since the clients that got a copy would act on all of it.
    const isKept = (address: string) => catalog.events.version(address)?.event && !intake.mayDelete(pubkey, address);
    if (targets.some(isKept)) return NOT_ITS_AUTHOR;
    const hasTarget = endsProfile || targets.length > 0;
    if (!hasTarget && !this.parts.readership.belongs(pubkey)) return NOT_A_MEMBER;
    if (endsProfile) store.setProfile(pubkey, profile.created_at, null);
    intake.offerDeletion(deletion);
    // It has taken effect already. A copy only tells the clients that had the event.
    if (hasTarget && store.hasSpaceFor(deletion, false)) store.addDeletion(deletion);
    return TAKEN;
  }

  private takePresence(event: NostrEvent): Verdict {
    if (!this.parts.readership.belongs(event.pubkey)) return NOT_A_MEMBER;
    const room = roomOfPresence(event);
    if (!room || !this.parts.readership.mayJoin(event.pubkey, room)) {
      return [false, 'restricted: its a tag names no room that its author may join'];
    }
    this.parts.forward(event);
    return TAKEN;
  }

  /** The narrowest limit first, so that one key's flood does not use up its neighbours'. */
  private async takeSignerMessage(event: NostrEvent, sender: Sender): Promise<Verdict> {
    const { state, forward } = this.parts;
    if (tagValues(event, 'p').length !== 1) return [false, 'invalid: a signer message has one p tag'];
    const budgets = [
      ['signer-key', `${event.pubkey}:${sender.address}`, Limits.signerPerKey],
      ['signer-ip', sender.address, Limits.signerPerAddress],
    ] as const;
    for (const [bucket, id, limit] of budgets) {
      const wait = await state.throttle(bucket, id, limit);
      if (wait > 0) return [false, `rate-limited: too many signer messages, try again in ${wait} seconds`];
    }
    await sender.turn();
    forward(event);
    return TAKEN;
  }
}

function flawOf(event: NostrEvent, { keys }: Sender): string | undefined {
  const maxBytes = MAX_BYTES[event.kind];
  if (maxBytes === undefined)
    return `blocked: this relay is for calls, and takes only kinds ${Object.keys(MAX_BYTES).join(', ')}`;
  if (Buffer.byteLength(JSON.stringify(event)) > maxBytes)
    return `invalid: an event of this kind may have ${maxBytes} bytes`;
  const age = nowSeconds() - event.created_at;
  if (-age > MAX_FUTURE_SECONDS) return 'invalid: it is dated more than 15 minutes ahead, check your clock';
  const isPassing = event.kind === Kind.signer || event.kind === Kind.presence;
  if (isPassing && age > PASSING_FRESH_SECONDS) return 'invalid: it is more than 10 minutes old, check your clock';
  if (!isCurrent(event)) return 'invalid: it has expired';
  if (!isAuthentic(event)) return 'invalid: its id or signature is wrong';
  // NIP-70.
  return hasTag(event, '-') && !keys.has(event.pubkey) ? 'auth-required: only its author may publish it' : undefined;
}
