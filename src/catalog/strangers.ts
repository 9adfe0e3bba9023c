// Keys are free, so whatever strangers can fill has two limits, and what lies between them is kept for members.
import { isDeleted, isListedIn } from '../access/group.ts';
import { isAdmin } from '../access/hosted.ts';
import { standingIn } from '../access/membership.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { Catalog } from './catalog.ts';
import type { RecordTables } from './record-tables.ts';
import type { Limit } from './table.ts';
import { type Change, ruleOf } from './tables.ts';

const MAX_REMEMBERED = 10_000;

/** Who is asking is found out only when it matters. */
export function hasSpace(limit: Limit, taken: number, isMember: () => boolean): boolean {
  return taken < limit.strangers || (taken < limit.members && isMember());
}

/** By its table's limit. A record that is there already can always be changed. */
export function hasSpaceFor(
  records: RecordTables,
  { table, scope, id }: Omit<Change, 'value'>,
  isMember: () => boolean,
): boolean {
  const { limit } = ruleOf(table);
  const held = records.within(table, scope);
  return typeof limit !== 'object' || held.has(id) || hasSpace(limit, held.size, isMember);
}

/** `home` is a community's key or a group's address. Where anyone may join, having joined makes nobody a member. */
export function isMemberOf(catalog: Catalog, home: string, pubkey: string): boolean {
  const group = catalog.group(home);
  if (group) return !isDeleted(group) && isListedIn(group, pubkey);
  const standing = standingIn(catalog, home, pubkey, nowSeconds());
  if (standing.outcome !== 'member') return false;
  return standing.ground !== undefined || !isOpen(catalog, home) || isAdmin(catalog, home, pubkey);
}

function isOpen(catalog: Catalog, community: string): boolean {
  return catalog.served().some(({ pubkey, open }) => open && pubkey === community);
}

function homeOf(catalog: Catalog, pubkey: string): string | undefined {
  const isHome = (home: string) => isMemberOf(catalog, home, pubkey);
  const community = catalog
    .served()
    .find(({ pubkey: key, open }) => (open ? isAdmin(catalog, key, pubkey) : isHome(key)));
  return community?.pubkey ?? catalog.records.scopes('group').find(isHome);
}

/** Of any community or group that is served. Everyone else is a stranger, guests too. */
export function isMember(catalog: Catalog, pubkey: string): boolean {
  return homeOf(catalog, pubkey) !== undefined;
}

/** The same answer for those who ask often: it looks first where it last found the key. */
export function memberFinder(catalog: Catalog): (pubkey: string) => boolean {
  const homes = new Map<string, string>();
  return (pubkey) => {
    const last = homes.get(pubkey);
    if (last !== undefined && isMemberOf(catalog, last, pubkey)) return true;
    const home = homeOf(catalog, pubkey);
    if (home === undefined) return false;
    if (homes.size >= MAX_REMEMBERED) homes.clear();
    homes.set(pubkey, home);
    return true;
  };
}
