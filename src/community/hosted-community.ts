import type { Feature } from '../catalog/feature.ts';
import type { Followers } from '../catalog/followers.ts';
import { isMemberOf } from '../catalog/strangers.ts';
import { parseMemberLink } from '../protocol/links.ts';
import { HostedEvents } from './hosted-events.ts';
import { Logbook } from './log/logbook.ts';
import type { Letter } from './mail/letters.ts';
import { Outbox } from './mail/outbox.ts';
import { MemberDirectory } from './member-directory.ts';
import { MemberInvites } from './member-invites.ts';
import { MemberLedger } from './member-ledger.ts';
import { MemberLimits } from './member-limits.ts';
import { Members } from './members.ts';
import type { HostingParts } from './parts.ts';
import { Passkeys } from './passkeys.ts';
import { Cookies } from './people/cookies.ts';
import { MemberDetails } from './people/details.ts';
import { Devices } from './people/devices.ts';
import { LastUsed } from './people/last-used.ts';
import { LookAlikes } from './people/look-alikes.ts';
import { Removals } from './people/removals.ts';
import { SignInLinks } from './people/sign-in-links.ts';
import { SignInMail } from './people/sign-in-mail.ts';
import { Teams } from './people/teams.ts';
import { WaysBack } from './people/ways-back.ts';
import { Publisher } from './publisher.ts';
import { CommunitySigner } from './signer.ts';
import { Upkeep } from './upkeep.ts';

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
  private readonly upkeep: Upkeep;

  constructor(secretKey: Uint8Array, hosting: HostingParts) {
    const { settings, catalog, writer, state } = hosting;
    const signer = new CommunitySigner(secretKey, catalog, writer);
    const community = signer.pubkey;
    const events = new HostedEvents(catalog, community, settings.nostrRelays);
    const ledger = new MemberLedger(catalog, events, community);
    const limits = new MemberLimits(ledger, community);
    const details = new MemberDetails(catalog, community);
    this.logbook = new Logbook(catalog, community);
    this.outbox = new Outbox(secretKey, { ...hosting, community }, (letter) => this.isStillWanted(letter));
    this.lastUsed = new LastUsed(state, (key) => isMemberOf(catalog, community, key));
    const { logbook, outbox, lastUsed } = this;
    const shared = { ...hosting, community, signer, events, ledger, limits, details, logbook, outbox, lastUsed };

    this.publisher = new Publisher(shared);
    this.members = new Members(shared, this.publisher);
    this.devices = new Devices({ ...shared, members: this.members });
    const parts = { ...shared, members: this.members, devices: this.devices };
    this.directory = new MemberDirectory(parts);
    this.lookAlikes = new LookAlikes(catalog, ledger, this.members);
    this.teams = new Teams(parts);

    this.invites = new MemberInvites(parts);
    this.signInLinks = new SignInLinks(parts);
    this.signInMail = new SignInMail(parts, this.signInLinks);
    this.passkeys = new Passkeys(parts);
    this.cookies = new Cookies(parts);

    this.waysBack = new WaysBack(parts, this.invites);
    this.removals = new Removals(parts, this.waysBack);
    this.upkeep = new Upkeep({ ...parts, invited: this.invites.invited });

    const { indexes = [], settlers = [], wakers = [] } = this.publisher.followers;
    this.followers = {
      indexes: [...indexes, this.lookAlikes, ledger, details, this.directory.index, ...outbox.followers.indexes],
      settlers,
      wakers: [...wakers, ...outbox.followers.wakers, this.upkeep],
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
    return this.upkeep.tidy();
  }

  /** A link that no longer works is not mailed. */
  private isStillWanted(letter: Letter): boolean {
    if (letter.kind === 'device-added') return true;
    const code = parseMemberLink(letter.url)?.code ?? '';
    const found = this.signInLinks.find(code);
    return found ? !this.signInLinks.flawOf(found) : this.invites.isGood(code);
  }
}
