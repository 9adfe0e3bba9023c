import { hash } from 'node:crypto';
import { getPublicKey } from 'nostr-tools/pure';

export const PEOPLE = ['community', 'ann', 'bob', 'cat', 'dan', 'gus'] as const;
/** Keys that are nobody until a sign-in link makes them someone's. */
export const DEVICES = ['key1', 'key2', 'key3', 'key4', 'key5', 'key6', 'key7', 'key8', 'key9'] as const;
/** `neighbours` is a second community's. */
const KEYS = [...PEOPLE, ...DEVICES, 'neighbours'] as const;
export const LISTS = ['main', 'extra', 'spare'] as const;
export const ROOMS = ['weekly', 'hall'] as const;

export type Person = (typeof PEOPLE)[number];
export type Key = (typeof KEYS)[number];
export type ListName = (typeof LISTS)[number];
export type RoomName = (typeof ROOMS)[number];

export const AUTHOR: Record<RoomName, Person> = { weekly: 'ann', hall: 'community' };
export const secretKeyOf = (name: Key) => hash('sha256', name, 'buffer');
export const KEY = Object.fromEntries(KEYS.map((name) => [name, getPublicKey(secretKeyOf(name))]));
export const RELAY_KEY = getPublicKey(hash('sha256', 'relay', 'buffer'));
export const GROUP = { relayUrl: 'ws://127.0.0.1:9', id: 'team' };
export const nameOf = (key: string) => KEYS.find((name) => KEY[name] === key);
/** In a history with devices, what its opening gives these three. Ann's room is by hers, and both rooms name these. */
export const SECOND_KEY: Partial<Record<Person, Key>> = { ann: 'key1', bob: 'key2', cat: 'key3' };

export const REAPER_INTERVAL = 30;
export const CALL_GRACE = 120;
