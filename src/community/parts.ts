import type { Logger } from 'pino';
import type { Catalog } from '../catalog/catalog.ts';
import type { Intake } from '../catalog/intake.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import type { Settings } from '../config/settings.ts';
import type { Relays } from '../relays/relays.ts';
import type { State } from '../state/state.ts';
import type { HostedEvents } from './hosted-events.ts';
import type { MemberLedger } from './member-ledger.ts';
import type { MemberLimits } from './member-limits.ts';
import type { CommunitySigner } from './signer.ts';

/** What the operator gives a hosted community. */
export interface HostingParts {
  settings: Settings;
  catalog: Catalog;
  writer: CatalogWriter;
  intake: Intake;
  relays: Pick<Relays, 'all'>;
  state: State;
  log: Logger;
  /** Resolves once those who must leave a call have, or soon. */
  lull(): Promise<void>;
}

/** What the classes of this folder share. */
export interface CommunityParts extends HostingParts {
  /** Its public key. */
  community: string;
  signer: CommunitySigner;
  events: HostedEvents;
  ledger: MemberLedger;
  limits: MemberLimits;
}
