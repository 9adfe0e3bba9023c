import { inSlices } from '../../async/slices.ts';
import type { Erasing } from '../../catalog/erasures.ts';
import type { CatalogParts } from '../../catalog/parts.ts';
import { isMemberOf } from '../../catalog/strangers.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { jsonObject } from '../../protocol/json.ts';
import type { Outbox } from '../mail/outbox.ts';

const LINKS_A_TURN = 200;

type Parts = CatalogParts<'catalog' | 'writer'> & { outbox: Outbox };

/** Takes out what the community holds on them, all but its word, which keeps them out, and which keys are theirs. */
export async function eraseFromMembers(parts: Parts, erasing: Erasing): Promise<void> {
  const { catalog, writer, outbox } = parts;
  const { records } = catalog;
  const { community: scope } = erasing;
  // Whoever is a member again has given these anew.
  const isOut = (key: string) => erasing.covers(key, Number.POSITIVE_INFINITY);
  for (const id of erasing.keys.filter(isOut)) {
    const profile = jsonObject(records.get('profile', id, '')?.event?.content ?? '');
    const addresses = [...records.within('mail', id).values()].map(({ value }) => value.state !== 'sent' && value.to);
    for (const text of [profile?.name, profile?.display_name, ...addresses]) {
      if (typeof text === 'string') await erasing.remember(id, text);
    }
    if (!isOut(id)) continue;
    if (records.get('memberName', scope, id)) writer.note({ table: 'memberName', scope, id, value: null });
    if (Object.values(records.get('memberDetails', scope, id) ?? {}).some(Boolean)) {
      writer.note({ table: 'memberDetails', scope, id, value: {} });
    }
    const device = records.get('device', scope, id);
    if (device?.label) writer.note({ table: 'device', scope, id, value: { ...device, label: undefined } });
    const held = records.get('profile', id, '');
    // It is not this community's to take from a member of another.
    if (held?.event && !isMemberElsewhere(parts, scope, id)) {
      const value = { createdAt: Math.max(held.createdAt, nowSeconds()), event: null };
      writer.note({ table: 'profile', scope: id, id: '', value });
    }
    outbox.forget(id);
  }
  await eraseFromLinks(parts, erasing);
}

function isMemberElsewhere({ catalog }: Parts, community: string, key: string): boolean {
  const homes = [...catalog.served().map(({ pubkey }) => pubkey), ...catalog.records.scopes('group')];
  return homes.some((home) => home !== community && isMemberOf(catalog, home, key));
}

/** A personal link for their address ends. One that is used or revoked names nobody, but its mail may. */
async function eraseFromLinks({ catalog: { records }, writer, outbox }: Parts, erasing: Erasing): Promise<void> {
  const { community } = erasing;
  const addressesIn = (link: string) =>
    [...records.within('mail', link).values()].flatMap(({ value }) => (value.state === 'sent' ? [] : value.to));
  const userOf = (link: string) => records.within('memberInviteUse', link).values().next().value?.value;

  for await (const some of inSlices([...records.within('memberInvite', community).keys()], LINKS_A_TURN)) {
    for (const id of some) {
      const link = records.get('memberInvite', community, id);
      if (link?.invitee === undefined) continue;
      const user = userOf(id);
      const addresses = [link.invitee?.email ?? [], ...addressesIn(id)].flat();
      const owners = user ? [user] : addresses.flatMap((address) => erasing.whoWentBy(address));
      if (!owners.some((key) => erasing.covers(key, link.createdAtMs))) continue;
      const value = { ...link, invitee: null, revoked: true } as const;
      if (link.invitee) writer.note({ table: 'memberInvite', scope: community, id, value });
      outbox.forget(id);
    }
  }
}
