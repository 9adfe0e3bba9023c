import { Wakeups } from '../async/wakeups.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Relays } from './relays.ts';

/** A relay that is slower than this counts as down. */
const MAX_WAIT_MS = 5000;
const POLL_MS = 25;

/** Tells the catalog when the relays are about to say more, so that nobody is put out on half of the story. */
export class CatchUp {
  private named = new Set<string>();
  private hasStarted = false;

  constructor(
    private readonly catalog: Catalog,
    private readonly relays: Pick<Relays, 'all' | 'lookUp'>,
    /** Called whenever a wait has ended. */
    private readonly announce: () => void,
  ) {}

  /** Call once the stored state is loaded. Lasts until each relay that can be reached has been read. */
  async afterStart(): Promise<void> {
    if (this.hasStarted) return;
    this.hasStarted = true;
    this.catalog.isCatchingUp = true;
    const deadline = performance.now() + MAX_WAIT_MS;
    do await new Wakeups().sleep(POLL_MS);
    while (this.relays.all().some(({ watcher }) => watcher.isReading) && performance.now() < deadline);
    this.catalog.isCatchingUp = false;
    this.announce();
  }

  /** Fetches the lists and groups that a definition has newly named. A copy that is held was not kept up to date. */
  afterDefinition(): void {
    const { catalog } = this;
    const before = this.named;
    this.named = new Set([...catalog.sourcesOf('list'), ...catalog.sourcesOf('group')]);
    if (!this.hasStarted) return;
    for (const address of this.named) if (!before.has(address)) void this.fetch(address);
  }

  private async fetch(address: string): Promise<void> {
    this.catalog.beingFetched.add(address);
    try {
      await this.relays.lookUp({ address });
    } catch {
      // Too many look-ups at once. The watchers read it anyway.
    }
    this.catalog.beingFetched.delete(address);
    this.announce();
  }
}
