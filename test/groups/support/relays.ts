import type { Key } from '../../support/keys.ts';
import { freePort } from '../../support/ports.ts';
import { Croissant } from './croissant.ts';
import type { GroupRelayOptions } from './group-relay.ts';
import { Pyramid } from './pyramid.ts';
import { Relay29 } from './relay29.ts';
import { Zooid } from './zooid.ts';

const RELAYS = { relay29: Relay29, pyramid: Pyramid, zooid: Zooid, croissant: Croissant };
export type RelayName = keyof typeof RELAYS;
export const RELAY_NAMES = Object.keys(RELAYS) as RelayName[];

/** An in-process relay that behaves as the named one does. `reader` may use it even where only its members may. */
export async function startGroupRelay<Name extends RelayName>(
  name: Name,
  options: GroupRelayOptions & { reader?: Key } = {},
) {
  const relay = new RELAYS[name](await freePort(), options);
  if (relay instanceof Zooid && options.reader) relay.relayMembers.add(options.reader.pubkey);
  return (await relay.start()) as InstanceType<(typeof RELAYS)[Name]>;
}
