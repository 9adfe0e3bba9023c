import { Pump } from '../async/pump.ts';
import type { Feature } from '../catalog/feature.ts';
import type { Followers } from '../catalog/followers.ts';
import { isMemberOf } from '../catalog/strangers.ts';
import type { Entry } from '../catalog/tables.ts';
import { parseMemberLink } from '../protocol/links.ts';
import { isInStep } from '../state/state.ts';
import { HostedEvents } from './hosted-events.ts';
import type { Letter } from './mail/letters.ts';
import { Outbox } from './mail/outbox.ts';
import { MemberDirectory } from './member-directory.ts';
import { MemberInvites } from './member-invites.ts';
import { MemberLedger } from './member-ledger.ts';
import { MemberLimits } from './member-limits.ts';
import { MemberPruning } from './member-pruning.ts';
import { Members } from './members.ts';
import type { HostingParts } from './parts.ts';
import { Passkeys } from './passkeys.ts';
import { Cookies } from './people/cookies.ts';
import { MemberDetails } from './people/details.ts';
import { Devices } from './people/devices.ts';
import { LastUsed } from './people/last-used.ts';
import { Logbook } from './people/logbook.ts';
import { LookAlikes } from './people/look-alikes.ts';
import { Removals } from './people/removals.ts';
import { SignInLinks } from './people/sign-in-links.ts';
import { SignInMail } from './people/sign-in-mail.ts';
import { Teams } from './people/teams.ts';
import { WaysBack } from './people/ways-back.ts';
import { Publisher } from './publisher.ts';
import { CommunitySigner } from './signer.ts';

/** The community whose key the operator holds. Loaded only with COMMUNITY_SECRET_KEY. */
export class HostedCommunity implements Feature {
  readonly followers: Followers;
  readonly publisher: Publisher;
  readonly members: Members;
  readonly lookAlikes: LookAlikes;
  readonly directory: MemberDirectory;
  readonly invites: MemberInvites;
  readonly waysBack: WaysBack;
  readonly removals: Removals;
  readonly passkeys: Passkeys;
  readonly cookies: Cookies;
  readonly devices: Devices;
  readonly signInLinks: SignInLinks;
  readonly signInMail: SignInMail;
  readonly teams: Teams;
  readonly outbox: Outbox;
  readonly lastUsed: LastUsed;
  readonly logbook: Logbook;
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
    const details = new MemberDetails(catalog, community);
    const logbook = new Logbook(catalog, community);
    const outbox = new Outbox(secretKey, { ...parts, community }, (letter) => this.isStillWanted(letter));
    const shared = { ...parts, community, signer, events, ledger, limits, details, logbook, outbox };
    this.outbox = outbox;
    this.logbook = logbook;
    this.publisher = new Publisher(shared);
    this.members = new Members(shared, this.publisher);
    this.lookAlikes = new LookAlikes(catalog, ledger, this.members);
    this.devices = new Devices({ ...shared, members: this.members });
    const withMembers = { ...shared, members: this.members, devices: this.devices };
    this.lastUsed = new LastUsed(parts.state, (key) => isMemberOf(catalog, community, key));
    this.directory = new MemberDirectory({ ...withMembers, lastUsed: this.lastUsed });
    this.signInLinks = new SignInLinks(withMembers);
    this.signInMail = new SignInMail(shared, this.signInLinks);
    this.teams = new Teams(withMembers);
    this.invites = new MemberInvites(withMembers);
    this.waysBack = new WaysBack(withMembers, this.invites);
    this.removals = new Removals(withMembers, this.waysBack);
    this.passkeys = new Passkeys(withMembers);
    this.cookies = new Cookies(withMembers);
    this.pruning = new MemberPruning(shared);
    const onError = (err: unknown) => log.error({ err }, 'members not pruned');
    this.pruner = new Pump(() => this.prune(), { onError, firstRetryMs: 5000, maxRetryMs: 60_000 });
    const { indexes = [], settlers = [], wakers = [] } = this.publisher.followers;
    // A flood does not wait for the next sweep.
    const onRecord = ({ table, id }: Entry) =>
      table === 'member' && ledger.leavers.has(id) && this.pruning.isTrimDue && this.pruner.wake();
    this.followers = {
      indexes: [...indexes, this.lookAlikes, ledger, details, this.directory.index, ...outbox.followers.indexes],
      settlers,
      wakers: [...wakers, ...outbox.followers.wakers, { onRecord }],
    };
  }

  onSynced(): void {
    this.publisher.onSynced();
    this.outbox.onSynced();
  }

  async stop(): Promise<void> {
    this.publisher.stop();
    await Promise.all([this.outbox.stop(), this.lastUsed.store()]);
  }

  /** Resolves once the records have been pruned. */
  tidy(): Promise<void> {
    this.publisher.tidy();
    this.outbox.tidy();
    this.isSweepDue = true;
    return this.pruner.wake();
  }

  private async prune(): Promise<void> {
    const { state, catalog } = this.parts;
    if (!state.loaded || !isInStep(state)) return;
    await this.pruning.trimLeavers();
    if (!this.isSweepDue) return;
    this.isSweepDue = false;
    this.invites.invited.tidy();
    await this.pruning.prune(catalog.time.now());
    await this.lastUsed.store();
  }

  /** A link that no longer works is not mailed. */
  private isStillWanted(letter: Letter): boolean {
    if (letter.kind === 'device-added') return true;
    const code = parseMemberLink(letter.url)?.code ?? '';
    const found = this.signInLinks.find(code);
    return found ? !this.signInLinks.flawOf(found) : this.invites.isGood(code);
  }
}
