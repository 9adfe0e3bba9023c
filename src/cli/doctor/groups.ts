import { hasCalls, isDeleted, parseGroupAddress } from '../../access/group.ts';
import type { Catalog } from '../../catalog/catalog.ts';

const GROUPS_NAMED = 5;

export function groupsWithCalls({ records }: Catalog, url: string) {
  return [...records.entries('group')].flatMap(({ scope: address, value: group }) => {
    const { relayUrl, id = '' } = parseGroupAddress(address) ?? {};
    return relayUrl === url && hasCalls(group) && !isDeleted(group) ? { address, id, group } : [];
  });
}

/** The first few ids, in quotes. */
export function someOf(ids: string[]): string {
  return ids
    .slice(0, GROUPS_NAMED)
    .map((id) => `"${id}"`)
    .join(', ');
}
