// No key can sign at another's address. So a key changes another's room with a kind 30312 of its own, or the deletion of
// one, whose `d` is "continues:" and the room's address. Whether that counts is for `access/authorship.ts` to say.
import { addressOf, formatAddress, parseAddress } from './address.ts';
import { Kind } from './kinds.ts';
import type { Tagged } from './tags.ts';

const CONTINUES = 'continues:';
const CONTINUING_D = new RegExp(`^${CONTINUES}(${Kind.room}:[0-9a-f]{64}:(?!${CONTINUES}).*)$`, 's');

/** The address of the room that this `d` continues, if any. */
export const roomContinuedBy = (d: string) => CONTINUING_D.exec(d)?.[1];

/** The room that an address continues, or else the address itself. */
export function originalOf(address: string): string {
  const parts = address.includes(CONTINUES) ? parseAddress(address) : undefined;
  return (parts?.kind === Kind.room && roomContinuedBy(parts.d)) || address;
}

/** The address that an event is a version of. */
export const subjectOf = (event: Tagged & { kind: number; pubkey: string }) => originalOf(addressOf(event));

export const isContinuation = (event: Parameters<typeof subjectOf>[0]) => subjectOf(event) !== addressOf(event);

/** The `d` with which a key signs a version of a room. */
export function dFor(signer: string, room: string): string {
  const parts = parseAddress(room);
  return parts?.pubkey === signer ? parts.d : CONTINUES + room;
}

/** Where a key publishes its versions of a room, and what it deletes to delete the room. */
export const addressFor = (signer: string, room: string) =>
  formatAddress({ kind: Kind.room, pubkey: signer, d: dFor(signer, room) });
