import type { Logger } from 'pino';
import { parseCommunity } from '../access/community.ts';
import { planRoom } from '../access/room-plan.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { OperatorAddress } from '../catalog/operator-tables.ts';
import { writtenAt } from '../catalog/record-tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { LabelledRoom, Ownership } from '../sfu/rooms.ts';
import type { State } from '../state/state.ts';

const FORMER_URL_SECONDS = 24 * 3600;

/** Which LiveKit rooms are ours after a change of OPERATOR_URL, though they carry the address that we had. */
export class Moves implements Ownership {
  private hasArrived = false;

  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    private readonly state: Pick<State, 'loaded'>,
    private readonly log: Logger,
  ) {}

  /** While replicas change over one by one, all of them write the newest address. */
  get url(): string {
    return this.stored?.url ?? this.catalog.policy.operatorUrl;
  }

  /** Call when the state has been loaded, and at each sweep. */
  keepUp(): void {
    if (this.hasArrived) this.prune();
    else if (this.state.loaded) this.arrive();
  }

  private arrive(): void {
    this.hasArrived = true;
    const { stored } = this;
    const url = this.catalog.policy.operatorUrl;
    if (stored?.url === url) return;
    const { [url]: _back, ...former } = stored?.former ?? {};
    this.store({ url, sinceMs: Date.now(), former });
    if (stored) this.addFormer(stored.url);
  }

  /** In the end a former address may be somebody else's. */
  private prune(): void {
    const { stored } = this;
    const former = Object.entries(stored?.former ?? {});
    const recent = former.filter(([, leftAt]) => this.catalog.time.now() - leftAt < FORMER_URL_SECONDS);
    if (stored && recent.length < former.length) this.store({ ...stored, former: Object.fromEntries(recent) });
  }

  owns(room: LabelledRoom): boolean {
    if (room.operator === this.url || room.operator === this.catalog.policy.operatorUrl) return true;
    const { stored } = this;
    // A room that appeared while we were at this address is not one that we left behind.
    if (!stored || room.createdAtMs >= stored.sinceMs) return false;
    return Object.hasOwn(stored.former, room.operator) || this.isHandedOver(room);
  }

  /** The first release stored no address. Having seen someone arrive in this very room shows that it was ours. */
  learnFrom(room: LabelledRoom): void {
    const { stored } = this;
    if (!stored || !room.address || room.operator === this.url || Object.hasOwn(stored.former, room.operator)) return;
    if (nowSeconds() - stored.sinceMs / 1000 >= FORMER_URL_SECONDS) return;
    const arrivals = [...this.catalog.records.within('attended', room.address).values()].map(writtenAt);
    if (arrivals.some((at) => room.createdAtMs < at * 1000 && at * 1000 < stored.sinceMs))
      this.addFormer(room.operator);
  }

  /** With no memory to go by: we must serve the room, and none of its communities lets that operator do so. */
  private isHandedOver({ address, operator }: LabelledRoom): boolean {
    if (!address || this.catalog.isCatchingUp) return false;
    const now = nowSeconds();
    const plan = planRoom(this.catalog, address, now);
    if (plan.action !== 'provision') return false;
    return plan.room.communities.every((community) => {
      const definition = this.catalog.definition(community, now);
      return typeof definition === 'object' && !parseCommunity(definition).operatorUrls.includes(operator);
    });
  }

  private addFormer(url: string): void {
    const { stored } = this;
    if (!stored) return;
    this.store({ ...stored, former: { ...stored.former, [url]: nowSeconds() } });
    this.log.warn(
      { from: url, to: stored.url },
      'OPERATOR_URL has changed: communities have a day to name the new one',
    );
  }

  private get stored(): OperatorAddress | undefined {
    return this.catalog.records.get('address', '', '');
  }

  private store(value: OperatorAddress): void {
    this.writer.note({ table: 'address', scope: '', id: '', value });
  }
}
