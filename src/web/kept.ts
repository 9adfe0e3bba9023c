import { load, save } from './storage.ts';

/** What the browser keeps for a key until it signs out. Room keys are of rooms made here, or linked to. */
const SHELVES = ['session', 'room-keys', 'linked-room-keys', 'answered-request'] as const;
type Shelf = (typeof SHELVES)[number];

const nameOf = (pubkey: string, shelf: Shelf) => `usher.${shelf}.${pubkey}`;

export function loadKept(pubkey: string, shelf: Shelf): Record<string, unknown> {
  return load('localStorage', nameOf(pubkey, shelf));
}

export function saveKept(pubkey: string, shelf: Shelf, value: object | undefined): void {
  save('localStorage', nameOf(pubkey, shelf), value);
}

export function forgetKept(pubkey: string): void {
  for (const shelf of SHELVES) saveKept(pubkey, shelf, undefined);
}
