import { freePort } from '../../support/ports.ts';
import type { GroupRelayOptions } from './group-relay.ts';
import { Pyramid } from './pyramid.ts';
import { Relay29 } from './relay29.ts';
import { Zooid } from './zooid.ts';

const RELAYS = { relay29: Relay29, pyramid: Pyramid, zooid: Zooid };
export type RelayName = keyof typeof RELAYS;
export const RELAY_NAMES = Object.keys(RELAYS) as RelayName[];

/** An in-process relay that behaves as the named one does. */
export async function startGroupRelay<Name extends RelayName>(name: Name, options?: GroupRelayOptions) {
  const relay = new RELAYS[name](await freePort(), options);
  return (await relay.start()) as InstanceType<(typeof RELAYS)[Name]>;
}
