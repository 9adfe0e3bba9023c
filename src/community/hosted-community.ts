import { Pump } from '../async/pump.ts';
import type { Feature } from '../catalog/feature.ts';
import type { Followers } from '../catalog/followers.ts';
import type { Entry } from '../catalog/tables.ts';
import { isInStep } from '../state/state.ts';
import { HostedEvents } from './hosted-events.ts';
import { MemberDirectory } from './member-directory.ts';
import { MemberInvites } from './member-invites.ts';
import { MemberLedger } from './member-ledger.ts';
import { MemberLimits } from './member-limits.ts';
import { MemberPruning } from './member-pruning.ts';
import { Members } from './members.ts';
import type { HostingParts } from './parts.ts';
import { Passkeys } from './passkeys.ts';
import { Publisher } from './publisher.ts';
import { CommunitySigner } from './signer.ts';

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
  private isSweepDue = false;

  constructor(
    secretKey: Uint8Array,
    private readonly parts: HostingParts,
  ) {
    const { settings, catalog, writer, log } = parts;
    const signer = new CommunitySigner(secretKey, catalog, writer);
    const community = signer.pubkey;
    const events = new HostedEvents(catalog, community, settings.nostrRelays);
    const ledger = new MemberLedger(catalog, events, community);
    const limits = new MemberLimits(ledger, community);
    const shared = { ...parts, community, signer, events, ledger, limits };
    this.publisher = new Publisher(shared);
    this.members = new Members(shared, this.publisher);
    const withMembers = { ...shared, members: this.members };
    this.directory = new MemberDirectory(withMembers);
    this.invites = new MemberInvites(withMembers);
    this.passkeys = new Passkeys(withMembers);
    this.pruning = new MemberPruning(shared);
    const onError = (err: unknown) => log.error({ err }, 'members not pruned');
    this.pruner = new Pump(() => this.prune(), { onError, firstRetryMs: 5000, maxRetryMs: 60_000 });
    const { indexes = [], settlers = [], wakers = [] } = this.publisher.followers;
    // A flood does not wait for the next sweep.
    const onRecord = ({ table, id }: Entry) =>
      table === 'member' && ledger.leavers.has(id) && this.pruning.isTrimDue && this.pruner.wake();
    this.followers = {
      indexes: [...indexes, ledger, this.directory.index],
      settlers,
      wakers: [...wakers, { onRecord }],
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
    this.isSweepDue = true;
    return this.pruner.wake();
  }

  private async prune(): Promise<void> {
    const { state, catalog } = this.parts;
    if (!state.loaded || !isInStep(state)) return;
    await this.pruning.trimLeavers();
    if (!this.isSweepDue) return;
    this.isSweepDue = false;
    await this.pruning.prune(catalog.time.now());
  }
}
