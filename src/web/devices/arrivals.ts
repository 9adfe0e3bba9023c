import type { Device } from '../../protocol/types.ts';

/** A device that was withdrawn and comes back has arrived twice. */
export const arrivalOf = ({ pubkey, added_at }: Device) => `${pubkey} ${added_at}`;

/**
 * The devices to tell of on the one with the key `own`. `devices` has the oldest first. Only `known` is in the browser,
 * so one that loses its storage tells again, and misses nothing.
 */
export function newsFor(own: string, devices: Device[], known: Record<string, unknown>): Device[] {
  const later = devices.slice(devices.findIndex(({ pubkey }) => pubkey === own) + 1);
  return later.filter((device) => device.way !== undefined && !known[arrivalOf(device)]);
}
