import { load, save } from './storage.ts';

/** What the browser keeps for a key until it signs out. Room keys are of rooms made here, or linked to. */
const KINDS = ['session', 'room-keys', 'linked-room-keys', 'answered-request', 'person', 'told'] as const;
type Kind = (typeof KINDS)[number];

const nameOf = (pubkey: string, kind: Kind) => `usher.${kind}.${pubkey}`;

export function loadKept(pubkey: string, kind: Kind): Record<string, unknown> {
  return load('localStorage', nameOf(pubkey, kind));
}

export function saveKept(pubkey: string, kind: Kind, value: object | undefined): void {
  save('localStorage', nameOf(pubkey, kind), value);
}

export function forgetKept(pubkey: string): void {
  for (const kind of KINDS) saveKept(pubkey, kind, undefined);
}
