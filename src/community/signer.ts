import { randomBytes } from 'node:crypto';
import { finalizeEvent, getPublicKey } from 'nostr-tools/pure';
import type { Catalog } from '../catalog/catalog.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { addressOf } from '../nostr/address.ts';
import { type NostrEvent, nowSeconds } from '../nostr/event.ts';
import type { EventTemplate, Tags } from '../protocol/tags.ts';

export type Draft = Omit<EventTemplate, 'created_at'>;

/** `["usher", <hosting id>, <created_at>, <time of signing in ms>]`. A copy in someone's later edit has another date. */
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
    const [, id, createdAt] = event ? stampOf(event) : [];
    return id !== undefined && id === this.hosting()?.id && createdAt === String(event?.created_at);
  }

  /** A version from elsewhere that our own has replaced without ever having seen it. */
  hasOverlooked(event: NostrEvent): boolean {
    const address = addressOf(event);
    if (this.isOwn(event) || this.catalog.events.isNews(event)) return false;
    const builtOn = this.catalog.marks.get('builtOn', this.pubkey, address);
    return this.isOwn(this.catalog.events.version(address)?.event) && event.created_at > (builtOn ?? 0);
  }

  nextDateAt(address: string): number {
    return Math.max(nowSeconds(), (this.catalog.events.version(address)?.createdAt ?? 0) + 1);
  }

  /** The next version takes effect at once. `basis` is the overlooked version that it takes in, if any. */
  sign({ kind, tags, content }: Draft, basis?: NostrEvent): void {
    const address = addressOf({ kind, tags, pubkey: this.pubkey });
    const held = this.catalog.events.version(address);
    const builtOn = basis?.created_at ?? (this.isOwn(held?.event) ? undefined : held?.createdAt);
    if (builtOn !== undefined) this.writer.note({ table: 'builtOn', scope: this.pubkey, id: address, value: builtOn });
    const created_at = this.nextDateAt(address);
    const { id } = this.hosting() ?? this.noteRelays([]);
    // Ahead of every section, where no client takes it for a gate.
    const stamp = [STAMP, id, String(created_at), String(Date.now())];
    const stamped = lastingTags(tags).toSpliced(tags[0]?.[0] === 'd' ? 1 : 0, 0, stamp);
    this.catalog.events.add(finalizeEvent({ kind, tags: stamped, content, created_at }, this.secretKey));
  }

  /** The relays that Usher last put in the definition. */
  namedRelays(): string[] {
    return this.hosting()?.relays ?? [];
  }

  noteRelays(relays: string[]): { id: string } {
    const held = this.hosting();
    if (held?.relays.join() === relays.join()) return held;
    const value = { id: held?.id ?? randomBytes(6).toString('hex'), relays };
    this.writer.note({ table: 'hosting', scope: this.pubkey, id: '', value });
    return value;
  }

  private hosting() {
    return this.catalog.marks.get('hosting', this.pubkey, '');
  }
}
