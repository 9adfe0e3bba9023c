import { addressOf, formatAddress, parseAddress } from './address.ts';
import { expirationOf, type NostrEvent, tagValues } from './event.ts';

/**
 * The newest thing known about an address. Once its event is deleted or expired only the date and id remain,
 * as a tombstone that keeps older versions out. A deletion by address is a tombstone with an empty id, which wins every tie.
 */
export interface Version {
  createdAt: number;
  id: string;
  event?: NostrEvent;
  expiresAt?: number;
  /** On a tombstone: no correction of the clock brings its event back. On an event: it has come back, which it does once. */
  final?: true;
}

export interface VersionListener {
  /** `version` is undefined when the address was forgotten. */
  onVersion(address: string, version: Version | undefined, previous: Version | undefined): void;
}

/** What may become of one event, in order: held, dropped, restored, dropped for good. */
function stageOf({ event, final }: Version): number {
  return (final ? 2 : 0) + (event ? 0 : 1);
}

/** NIP-01: the later date wins, then the lower id. Of one event, the later stage wins. */
function supersedes(next: Version, held: Version | undefined): boolean {
  if (!held) return true;
  if (next.createdAt !== held.createdAt) return next.createdAt > held.createdAt;
  if (next.id !== held.id) return next.id < held.id;
  return stageOf(next) > stageOf(held);
}

/** Text that sorts in the order of `supersedes`, for stores that can only compare strings. */
export function rankOf(version: Version): string {
  const { createdAt, id } = version;
  const invertedId = id.replace(/./g, (digit) => (15 - Number.parseInt(digit, 16)).toString(16)) || 'g';
  return `${String(createdAt).padStart(16, '0')}${invertedId}${stageOf(version)}`;
}

function versionOf(event: NostrEvent): Version {
  return { createdAt: event.created_at, id: event.id, event, expiresAt: expirationOf(event) };
}

/** The addresses that a deletion names and may delete: its own author's. */
export function deletedAddresses(deletion: NostrEvent): string[] {
  return tagValues(deletion, 'a').flatMap((text) => {
    const parts = parseAddress(text);
    return parts?.pubkey === deletion.pubkey ? [formatAddress(parts)] : [];
  });
}

/**
 * Replaceable events under NIP-01, NIP-09 and NIP-40. It trusts what it is given, and ends in the same state
 * for every order and repetition of the same events.
 */
export class LatestEvents {
  private readonly versions = new Map<string, Version>();
  private readonly addressById = new Map<string, string>();
  /** `<author>:<id>` for each deletion that came before its target. */
  private readonly earlyDeletions = new Set<string>();
  private readonly listeners: VersionListener[] = [];

  /** `placeOf` gives the address that an event is a version of. */
  constructor(private readonly placeOf: (event: NostrEvent) => string = addressOf) {}

  listen(listener: VersionListener): void {
    this.listeners.push(listener);
  }

  version(address: string): Version | undefined {
    return this.versions.get(address);
  }

  /** The address at which an event is held, or has its tombstone. */
  addressOfId(id: string): string | undefined {
    return this.addressById.get(id);
  }

  entries(): IterableIterator<[string, Version]> {
    return this.versions.entries();
  }

  /** The event at an address, `ended` if it was deleted or has expired, undefined if nothing is known. */
  get(address: string, now: number): NostrEvent | 'ended' | undefined {
    const version = this.versions.get(address);
    if (!version) return undefined;
    return version.event && (version.expiresAt ?? Number.POSITIVE_INFINITY) > now ? version.event : 'ended';
  }

  /** False for an event that is held already or outdated, which therefore needs no signature check. */
  isNews(event: NostrEvent): boolean {
    return supersedes({ createdAt: event.created_at, id: event.id, event }, this.versions.get(this.placeOf(event)));
  }

  add(event: NostrEvent): void {
    const deleted = this.earlyDeletions.has(`${event.pubkey}:${event.id}`);
    this.merge(
      this.placeOf(event),
      deleted ? { createdAt: event.created_at, id: event.id, final: true } : versionOf(event),
    );
  }

  /** It was dropped, has not expired after all, and is not known to be deleted. */
  mayBeLost(event: NostrEvent, now: number): boolean {
    const version = this.versions.get(this.addressById.get(event.id) ?? '');
    return version !== undefined && !version.event && !version.final && (expirationOf(event) ?? 0) > now;
  }

  restore(event: NostrEvent): void {
    this.merge(this.placeOf(event), { ...versionOf(event), final: true });
  }

  /** Tells the listeners of a version that is the same, but reads differently at this time. */
  announce(address: string): void {
    const version = this.versions.get(address);
    if (version) for (const listener of this.listeners) listener.onVersion(address, version, version);
  }

  merge(address: string, version: Version): void {
    const previous = this.versions.get(address);
    if (!supersedes(version, previous)) return;
    if (previous) this.addressById.delete(previous.id);
    this.versions.set(address, version);
    if (version.id) this.addressById.set(version.id, address);
    for (const listener of this.listeners) listener.onVersion(address, version, previous);
  }

  /** False when a deletion by address up to this date would change nothing. */
  isAddressDeletionNews(address: string, until: number): boolean {
    return supersedes({ createdAt: until, id: '' }, this.versions.get(address));
  }

  deleteAddress(address: string, until: number): void {
    this.merge(address, { createdAt: until, id: '' });
  }

  /** What a deletion by id would meet: an event of that author's that is held or could come back, nothing yet, or nothing left to do. */
  targetOf(author: string, id: string): 'held' | 'unseen' | 'settled' {
    const address = this.addressById.get(id);
    if (address === undefined) return this.earlyDeletions.has(`${author}:${id}`) ? 'settled' : 'unseen';
    const version = this.versions.get(address);
    const signer = version?.event?.pubkey ?? parseAddress(address)?.pubkey;
    const isSettled = !version || (version.final && !version.event) || signer !== author;
    return isSettled ? 'settled' : 'held';
  }

  deleteId(author: string, id: string): void {
    const address = this.addressById.get(id);
    if (address === undefined) this.earlyDeletions.add(`${author}:${id}`);
    else if (this.targetOf(author, id) === 'held') this.end(address);
  }

  forgetEarlyDeletion(author: string, id: string): void {
    this.earlyDeletions.delete(`${author}:${id}`);
  }

  /** Drops each event that had expired by this time, and keeps its tombstone. */
  dropExpired(time: number): void {
    for (const [address, { expiresAt, final }] of this.versions) {
      if (expiresAt !== undefined && expiresAt <= time) this.end(address, { mayComeBack: !final });
    }
  }

  /** Drops the event and keeps its tombstone. */
  end(address: string, { mayComeBack = false } = {}): void {
    const version = this.versions.get(address);
    if (!version) return;
    const tombstone = { createdAt: version.createdAt, id: version.id };
    this.merge(address, mayComeBack ? tombstone : { ...tombstone, final: true });
  }

  forget(address: string): void {
    const previous = this.versions.get(address);
    if (!previous) return;
    this.versions.delete(address);
    this.addressById.delete(previous.id);
    for (const listener of this.listeners) listener.onVersion(address, undefined, previous);
  }
}
