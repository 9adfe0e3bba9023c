import { listingInCopy } from '../access/membership.ts';
import { keysOfPerson, personOf } from '../access/person.ts';
import type { MemberWord } from '../access/world.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { RecordEvent } from '../catalog/table.ts';
import type { Entry, EntryOf } from '../catalog/tables.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { HostedEvents } from './hosted-events.ts';
import { Tally } from './tally.ts';

const NO_LINK = '';
const OF_A_PERSON = ['member', 'memberName', 'memberDetails'];

type Use = EntryOf<'memberInviteUse'>;

/** No admin's removal rests on this word. */
export const hasNoRemoval = ({ removedAtMs, stayedMs }: MemberWord) =>
  removedAtMs === undefined || stayedMs !== undefined;

/** Counts the community's records as they change, so that no request has to walk them. */
export class MemberLedger {
  readonly admins = new Set<string>();
  /** Those who left or were declined, and whom no admin has removed. */
  readonly leavers = new Set<string>();
  /** These five are by the join link that each key came by. */
  readonly members = new Tally();
  readonly waiting = new Tally();
  readonly sparePasskeys = new Tally();
  readonly spareSignInLinks = new Tally();
  readonly furtherDevices = new Tally();
  /** The names, passkeys and devices of keys that came by no link and no admin: in an open community, anyone's. */
  readonly unvouched = new Tally();
  private readonly uses = new Map<string, Use>();

  constructor(
    private readonly catalog: Catalog,
    private readonly events: Pick<HostedEvents, 'sources'>,
    private readonly community: string,
  ) {}

  /** The key's latest use of a join link. */
  useBy(key: string): Use | undefined {
    return this.uses.get(key);
  }

  /** It has asked to join, and the request still stands. */
  isWaiting(key: string): boolean {
    return this.wordOn(key)?.status === 'waiting' && this.keepsRequests(this.linkOf(key));
  }

  /** The link by which the key last came, if that needs approval and its requests still stand. */
  linkAskedBy(key: string): string | undefined {
    const link = this.linkOf(key);
    const invite = this.catalog.records.get('memberInvite', this.community, link);
    return invite?.approve && this.keepsRequests(link) ? link : undefined;
  }

  /** Requests go with their link: when an admin revokes it, or when it is pruned. */
  keepsRequests(link: string): boolean {
    const invite = this.catalog.records.get('memberInvite', this.community, link);
    return link === NO_LINK || (invite !== undefined && !invite.dropsRequests);
  }

  /** A list or group that is held has the key, whatever the community's own word on it. */
  isListed(key: string): boolean {
    const listings = this.events.sources().map((source) => listingInCopy(this.catalog, source, key, nowSeconds()));
    return listings.includes('listed') || listings.includes('stale');
  }

  wordOn(key: string): MemberWord | undefined {
    return this.catalog.records.get('member', this.community, key);
  }

  private linkOf(key: string): string {
    return this.uses.get(key)?.scope ?? NO_LINK;
  }

  onRecord(entry: Entry, event: RecordEvent): void {
    if (entry.table === 'memberInviteUse') this.onUse(entry, event === 'removed');
    else if (entry.table === 'passkey' || entry.table === 'signInLink') this.count(personOf(this.catalog, entry.scope));
    else if (entry.table === 'cookie') this.count(personOf(this.catalog, entry.id));
    else if (entry.table === 'device') this.count(entry.value.person ?? entry.id);
    else if (OF_A_PERSON.includes(entry.table)) this.count(entry.id);
  }

  private onUse(use: Use, isRemoved: boolean): void {
    const key = use.value;
    const held = this.uses.get(key);
    if (isRemoved && held === use) this.uses.delete(key);
    if (!isRemoved && use.rank > (held?.rank ?? '')) this.uses.set(key, use);
    this.count(key);
  }

  private count(key: string): void {
    const { records } = this.catalog;
    const word = this.wordOn(key);
    const link = this.linkOf(key);
    const isLeaver = word?.status === 'removed' && word.stayedMs !== undefined;
    const keys = keysOfPerson(this.catalog, key);
    const passkeys = keys.reduce((sum, one) => sum + records.within('passkey', one).size, 0);
    const own = (['memberName', 'memberDetails', 'device'] as const).filter((table) =>
      records.within(table, this.community).has(key),
    );
    const cookies = keys.filter((one) => records.within('cookie', this.community).has(one)).length;
    const signInLinks = records.within('signInLink', key).size;
    const stored = passkeys + cookies + own.length + keys.length - 1 + signInLinks;
    this.admins[word?.status === 'admin' ? 'add' : 'delete'](key);
    this.leavers[isLeaver ? 'add' : 'delete'](key);
    this.members.set(key, link, Number(word?.status === 'member'));
    this.waiting.set(key, link, Number(word?.status === 'waiting'));
    this.sparePasskeys.set(key, link, link === NO_LINK ? 0 : Math.max(0, passkeys - 1));
    this.spareSignInLinks.set(key, link, link === NO_LINK ? 0 : Math.max(0, signInLinks - 1));
    this.furtherDevices.set(key, link, keys.length - 1);
    this.unvouched.set(key, link, link === NO_LINK && (!word || isLeaver) ? stored : 0);
  }
}
