import { Pump } from '../async/pump.ts';
import type { Feature } from '../catalog/feature.ts';
import type { Followers } from '../catalog/followers.ts';
import type { Entry } from '../catalog/tables.ts';
import { isInStep } from '../state/state.ts';
import { MemberDirectory } from './member-directory.ts';
import { MemberInvites } from './member-invites.ts';
import { MemberLedger } from './member-ledger.ts';
import { MemberLimits } from './member-limits.ts';
import { MemberPruning } from './member-pruning.ts';
import { Members } from './members.ts';
import { Passkeys } from './passkeys.ts';
import { Publisher, type PublisherParts } from './publisher.ts';

/** The community whose key the operator holds. Loaded only with COMMUNITY_SECRET_KEY. */
export class HostedCommunity implements Feature {
  readonly followers: Followers;
  readonly publisher: Publisher;
  readonly members: Members;
  readonly directory: MemberDirectory;
  readonly invites: MemberInvites;
  readonly passkeys: Passkeys;
  private readonly pruning: MemberPruning;
  private readonly pruner: Pump;
  private isPassDue = false;

  constructor(
    secretKey: Uint8Array,
    private readonly parts: PublisherParts,
  ) {
    const { settings, catalog, writer, log } = parts;
    const publisher = new Publisher(secretKey, parts);
    const { events, pubkey: community } = publisher;
    const ledger = new MemberLedger(catalog, events, community);
    const limits = new MemberLimits(catalog, ledger, community);
    const members = new Members({ catalog, writer, publisher, ledger, limits, log });
    this.publisher = publisher;
    this.members = members;
    this.directory = new MemberDirectory({ catalog, members, events });
    this.invites = new MemberInvites({ members, writer, ledger, limits, operatorUrl: settings.operatorUrl, log });
    this.passkeys = new Passkeys(members, limits, writer);
    this.pruning = new MemberPruning({ catalog, writer, events, ledger, community });
    const onError = (err: unknown) => log.error({ err }, 'members not pruned');
    this.pruner = new Pump(() => this.prune(), { onError, firstRetryMs: 5000, maxRetryMs: 60_000 });
    const { indexes = [], recorders = [], wakers = [] } = publisher.followers;
    // A flood does not wait for the next sweep.
    const onMark = ({ table, id }: Entry) =>
      table === 'member' && ledger.leavers.has(id) && this.pruning.isTrimDue && this.pruner.wake();
    this.followers = {
      indexes: [...indexes, ledger, this.directory.index],
      recorders,
      wakers: [...wakers, { onMark }],
    };
  }

  onSynced(): void {
    this.publisher.onSynced();
  }

  stop(): void {
    this.publisher.stop();
  }

  /** Resolves once the records have been pruned. */
  tidy(): Promise<void> {
    this.publisher.tidy();
    this.isPassDue = true;
    return this.pruner.wake();
  }

  private async prune(): Promise<void> {
    const { state, catalog } = this.parts;
    if (!state.loaded || !isInStep(state)) return;
    await this.pruning.trimLeavers();
    if (!this.isPassDue) return;
    this.isPassDue = false;
    await this.pruning.prune(catalog.time.now());
  }
}
