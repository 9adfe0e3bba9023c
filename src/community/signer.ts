import { randomBytes } from 'node:crypto';
import { finalizeEvent, getPublicKey } from 'nostr-tools/pure';
import type { Catalog } from '../catalog/catalog.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { addressOf } from '../nostr/address.ts';
import { type NostrEvent, nowSeconds } from '../nostr/event.ts';
import type { EventTemplate, Tags } from '../protocol/tags.ts';

export type Draft = Omit<EventTemplate, 'created_at'>;

/**
 * `["usher", <signer id>, <created_at>, <time of signing in ms>, <date of the version from elsewhere that it is built on>]`.
 * A copy in someone's later edit has another date than its event.
 */
const STAMP = 'usher';

const stampOf = ({ tags }: NostrEvent) => tags.find(([name]) => name === STAMP) ?? [];

/** The tags that are carried from one version to the next. What Usher keeps does not expire. */
export function lastingTags(tags: Tags): Tags {
  return tags.filter(([name]) => name !== STAMP && name !== 'expiration');
}

/** When the version that an edit started from was signed, if the editor kept the stamp. */
export function editedFromMs(event: NostrEvent): number | undefined {
  return Number(stampOf(event)[3]) || undefined;
}

/** Signs the hosted community's events, and tells them from those signed elsewhere with the same key. */
export class CommunitySigner {
  readonly pubkey: string;

  constructor(
    private readonly secretKey: Uint8Array,
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
  ) {
    this.pubkey = getPublicKey(secretKey);
  }

  isOwn(event: NostrEvent | undefined): boolean {
    const [, id = '', createdAt] = event ? stampOf(event) : [];
    return this.catalog.records.within('signerId', this.pubkey).has(id) && createdAt === String(event?.created_at);
  }

  /** A version from elsewhere that our own has replaced without ever having seen it. */
  hasOverlooked(event: NostrEvent): boolean {
    const isOutdated = !this.catalog.events.isNews(event) && event.created_at > this.builtOn(addressOf(event));
    return isOutdated && !this.isOwn(event);
  }

  nextDateAt(address: string): number {
    return Math.max(nowSeconds(), (this.catalog.events.version(address)?.createdAt ?? 0) + 1);
  }

  /** The next version takes effect at once. `basis` is the overlooked version that it takes in, if any. */
  sign({ kind, tags, content }: Draft, basis?: NostrEvent): void {
    const address = addressOf({ kind, tags, pubkey: this.pubkey });
    const created_at = this.nextDateAt(address);
    const stamp = [STAMP, this.id(), created_at, Date.now(), basis?.created_at ?? this.builtOn(address)].map(String);
    // Ahead of every section, where no client takes it for a restriction.
    const stamped = lastingTags(tags).toSpliced(tags[0]?.[0] === 'd' ? 1 : 0, 0, stamp);
    this.catalog.events.add(finalizeEvent({ kind, tags: stamped, content, created_at }, this.secretKey));
  }

  /** The date of the newest version from elsewhere that the held one is, or was made from. */
  private builtOn(address: string): number {
    const { event, createdAt = 0 } = this.catalog.events.version(address) ?? {};
    return event && this.isOwn(event) ? Number(stampOf(event)[4]) : createdAt;
  }

  private id(): string {
    const [held] = this.catalog.records.within('signerId', this.pubkey).keys();
    if (held) return held;
    const id = randomBytes(6).toString('hex');
    this.writer.note({ table: 'signerId', scope: this.pubkey, id, value: true });
    return id;
  }
}
