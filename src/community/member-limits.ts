import { Failure } from '../protocol/errors.ts';
import type { MemberLedger } from './member-ledger.ts';
import type { Tally } from './tally.ts';

/** A community is made for 50,000. What is above that lets one that a link has flooded still take people in. */
export const MAX_MEMBERS = 55_000;
/** The rest is kept for those whom admins add. */
export const MAX_MEMBERS_FOR_LINKS = 52_000;
export const MAX_REQUESTS = 2000;
/** Beyond each one's first, among those who came by a link. */
export const MAX_SPARE_PASSKEYS = 20_000;
/** The same. Past it, a member's new link ends their older ones. */
export const MAX_SPARE_SIGN_IN_LINKS = 10_000;
/** The same, and each is on the published lists. An admin's sign-in link always works. */
export const MAX_FURTHER_DEVICES = 50_000;
export const MAX_UNVOUCHED_RECORDS = 50_000;

const reached = (message: string) => new Failure('limit_reached', message);

/** Gives each join link a share of each limit, so that strangers use up only that. Methods throw Failure. */
export class MemberLimits {
  constructor(
    private readonly ledger: MemberLedger,
    private readonly community: string,
  ) {}

  requireSpaceToAdd(): void {
    if (this.ledger.members.total >= MAX_MEMBERS) throw reached(`The community has ${MAX_MEMBERS} members already.`);
  }

  requireSpaceToJoin(link: string): void {
    if (this.ledger.members.hasShareFor(link, MAX_MEMBERS_FOR_LINKS)) return;
    throw reached('This link has let in as many people as it can. Ask an admin for another, or to add you.');
  }

  requireSpaceToAsk(link: string): void {
    const { ledger } = this;
    const { waiting } = ledger;
    // Not yet pruned, but no longer waiting.
    const dropped = waiting.sources().reduce((sum, one) => sum + (ledger.keepsRequests(one) ? 0 : waiting.of(one)), 0);
    if (waiting.hasShareFor(link, MAX_REQUESTS + dropped)) return;
    throw reached('Too many requests by this link are waiting. Ask an admin to answer them, or for another link.');
  }

  /** Before a member stores a name, a passkey or the like that it did not have. */
  requireSpaceToStore(key: string): void {
    const { ledger, community } = this;
    if (ledger.unvouched.total < MAX_UNVOUCHED_RECORDS || key === community) return;
    if (ledger.wordOn(key) || ledger.isListed(key)) return;
    throw reached('This community stores as much as it can for people whom no admin has added.');
  }

  /** Before a member adds one for themselves. */
  requireSpaceForDevice(person: string): void {
    this.requireSpaceToStore(person);
    if (this.hasShare(person, this.ledger.furtherDevices, MAX_FURTHER_DEVICES)) return;
    throw reached('Those who joined by the same link as you have added all the devices that they can. Ask an admin.');
  }

  hasSpaceForSpareSignInLink(person: string): boolean {
    return this.hasShare(person, this.ledger.spareSignInLinks, MAX_SPARE_SIGN_IN_LINKS);
  }

  requireSpaceForSparePasskey(key: string): void {
    if (this.hasShare(key, this.ledger.sparePasskeys, MAX_SPARE_PASSKEYS)) return;
    throw reached('Those who joined by the same link as you have stored all the extra passkeys that they can.');
  }

  /** Admins, and those who came by no link, always have. */
  private hasShare(person: string, tally: Tally, limit: number): boolean {
    const link = this.ledger.useBy(person)?.scope;
    return !link || this.ledger.admins.has(person) || tally.hasShareFor(link, limit);
  }
}
