import { hash } from 'node:crypto';
import { getPublicKey } from 'nostr-tools/pure';

export const PEOPLE = ['community', 'ann', 'bob', 'cat', 'dan', 'gus'] as const;
export const LISTS = ['main', 'extra', 'spare'] as const;
export const ROOMS = ['weekly', 'hall'] as const;

export type Person = (typeof PEOPLE)[number];
export type ListName = (typeof LISTS)[number];
export type RoomName = (typeof ROOMS)[number];

export const AUTHOR: Record<RoomName, Person> = { weekly: 'ann', hall: 'community' };
export const secretKeyOf = (name: Person) => hash('sha256', name, 'buffer');
export const KEY = Object.fromEntries(PEOPLE.map((name) => [name, getPublicKey(secretKeyOf(name))]));
export const RELAY_KEY = getPublicKey(hash('sha256', 'relay', 'buffer'));
export const GROUP = { relayUrl: 'ws://127.0.0.1:3', id: 'team' };
export const personOf = (key: string) => PEOPLE.find((name) => KEY[name] === key);

export const REAPER_INTERVAL = 30;
export const CALL_GRACE = 120;
