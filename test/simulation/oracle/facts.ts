import type { Key, ListName, Person, RoomName } from '../cast.ts';

export type Address = 'definition' | ListName | RoomName;
export type Role = 'listener' | 'speaker' | 'moderator' | 'host';

export interface Definition {
  kind: 'definition';
  lists: ListName[];
  /** `elsewhere`: the lists are in another section, and the meeting section has no restriction. */
  restriction: 'lists' | 'elsewhere' | 'unknown';
  namesUs: boolean;
}

export interface List {
  kind: 'list';
  members: Person[];
  /** These three are a hosted community's. */
  admins?: Person[];
  /** The keys that work, each with its person. */
  signingIn?: Partial<Record<Key, Person>>;
  removedAt?: Record<string, [surely: number, possibly: number]>;
}

export interface Room {
  kind: 'room';
  status: 'open' | 'private' | 'planned' | 'closed';
  isStage: boolean;
  /** `named` is a `p` tag with no role. */
  tags: Partial<Record<Person, Exclude<Role, 'listener'> | 'named'>>;
  expiresAt?: number;
  /** For written tests. They have no bearing on who gets in. */
  otherTags?: string[][];
}

export interface Deletion {
  kind: 'deletion';
  /** An id. Without one it deletes by address. */
  target?: string;
}

/** What an event says, so that the oracle parses no tags. */
export type Fact<Content = Definition | List | Room | Deletion> = Content & {
  id: string;
  address: Address;
  at: number;
};

export interface RelayView {
  isReachable: boolean;
  facts: Fact[];
}

/** The operator has broken a promise of the manual. */
export class Violation extends Error {}

/** The manual fixes most answers. It leaves others to timing, and there the oracle takes either. */
export const [NO, MAYBE, YES] = [0, 1, 2];
export type Answer = number;
export const { min: all, max: any } = Math;
export const not = (answer: Answer) => YES - answer;
export const is = (condition: unknown): Answer => (condition ? YES : NO);
export const perhaps = (answer: Answer) => all(answer, MAYBE);

export function holdsFor<T>(possibilities: Iterable<T>, test: (one: T) => boolean): Answer {
  const results = [...possibilities].map(test);
  return results.every(Boolean) ? YES : perhaps(is(results.some(Boolean)));
}
