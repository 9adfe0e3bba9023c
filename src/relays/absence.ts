import type { Catalog } from '../catalog/catalog.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import type { RelayWatcher } from '../nostr/watcher.ts';

interface Lack {
  since: number;
  confirmed: boolean;
}

/** Decides when an event is gone from the relays. One empty answer proves nothing: relays give those on errors too. */
export class Absence {
  /** By address, then by relay. */
  private readonly lacks = new Map<string, Map<string, Lack>>();

  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    private readonly intervalMs: number,
    private readonly watchersOf: (address: string) => RelayWatcher[],
  ) {}

  onVersion(address: string): void {
    this.lacks.delete(address);
  }

  sawAt(relayUrl: string, address: string): void {
    const byRelay = this.lacks.get(address);
    if (byRelay?.delete(relayUrl) && byRelay.size === 0) this.lacks.delete(address);
    if (typeof this.catalog.records.get('lacks', address, this.catalog.replicaId) === 'string')
      this.noteLack(address, null);
  }

  /** A direct look-up ended with no event. */
  lackedAt(relayUrl: string, address: string): void {
    const byRelay = this.lacks.get(address) ?? new Map<string, Lack>();
    const lack = byRelay.get(relayUrl) ?? { since: performance.now(), confirmed: false };
    const version = this.catalog.versionAt(address);
    // For what was never seen, the verdict takes nothing away, so one answer will do.
    lack.confirmed ||= version === '' || performance.now() - lack.since >= this.intervalMs;
    this.lacks.set(address, byRelay.set(relayUrl, lack));

    const agrees = ({ url, session }: RelayWatcher) => session !== undefined && byRelay.get(url)?.confirmed;
    if (!this.watchersOf(address).every(agrees)) return;
    this.lacks.delete(address);
    if (this.catalog.records.get('lacks', address, this.catalog.replicaId) !== version) this.noteLack(address, version);
  }

  /** Forgets half-made verdicts on addresses that are no longer asked about. */
  prune(): void {
    const isWanted = this.catalog.askedAbout();
    for (const address of this.lacks.keys()) if (!isWanted(address)) this.lacks.delete(address);
  }

  private noteLack(scope: string, value: string | null): void {
    this.writer.note({ table: 'lacks', scope, id: this.catalog.replicaId, value });
  }
}
