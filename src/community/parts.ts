import type { CatalogParts } from '../catalog/parts.ts';
import type { Relays } from '../relays/relays.ts';
import type { HostedEvents } from './hosted-events.ts';
import type { Logbook } from './log/logbook.ts';
import type { Outbox } from './mail/outbox.ts';
import type { MemberLedger } from './member-ledger.ts';
import type { MemberLimits } from './member-limits.ts';
import type { MemberDetails } from './people/details.ts';
import type { CommunitySigner } from './signer.ts';

/** What the operator gives a hosted community. */
export interface HostingParts extends CatalogParts<'settings' | 'catalog' | 'writer' | 'intake' | 'state' | 'log'> {
  relays: Pick<Relays, 'all'>;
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
  details: MemberDetails;
  logbook: Logbook;
  outbox: Outbox;
}
