import type { Group } from '../access/group.ts';
import type { MarkChange, Marks } from '../access/world.ts';
import type { HistoryTables } from './history-tables.ts';
import type { HostedTables } from './hosted-tables.ts';
import type { RecordingTables } from './recording-tables.ts';

export interface Ticket {
  pubkey: string;
  community: string | undefined;
  /** 0 once its holder has stopped waiting. */
  lapsesAt: number;
  /** The call that its holder waits for, or null once they have had an answer. Earlier releases stored none. */
  call?: number | null;
}

export interface Hand {
  raised: boolean;
  /** When it was raised, in Unix milliseconds. Earlier releases stored none. */
  at?: number | undefined;
  /** The number of the call that it was raised for. The first release stored none. */
  call?: number | undefined;
  /** The last change that presence events told of, and the ids seen in that second. */
  presence?: { raised: boolean; createdAt: number; ids: string[] } | undefined;
  /** It went down because its owner was gone: the hand as it was, and LiveKit's id for the room that they were last seen in. */
  dropped?: { hand: Hand; sid: string | undefined } | undefined;
}

export interface CallList {
  participants: string[];
  createdAt: number;
  refused?: true;
}

export interface OperatorAddress {
  url: string;
  sinceMs: number;
  /** By URL: when it was left, in Unix seconds. */
  former: Record<string, number>;
}

/** All that is stored besides replaceable events. The scope is a room's address unless said otherwise. */
export interface Tables extends Marks, HostedTables, HistoryTables, RecordingTables {
  /** With an empty id. */
  group: Group;
  /** Under its author, by event id: a deletion that came before its target. */
  earlyDeletion: true;
  /** By replica: the version that all of its relays lack ('' if none was ever seen), or null once one has it. */
  lacks: string | null;
  /** Under an empty scope, by replica: it is alive. */
  replica: true;
  /** By the ticket's hash. */
  ticket: Ticket;
  /** By key. */
  hand: Hand;
  /** By key. */
  attended: true;
  /** With an empty id, among replicas only. */
  occupied: boolean;
  /** With an empty id. */
  peak: number;
  /** With an empty id: the last kind 39004. With `dated`: only the date of the last that was signed, sent or not. */
  callList: CallList;
  /** With an empty scope and id: a date that has been proven to have passed. */
  provenTime: number;
  /** With an empty scope and id: OPERATOR_URL, and what it has lately been. */
  address: OperatorAddress;
  /** Only ever found in what an earlier release stored, and pruned. */
  delisted: true;
}

/** Each of their marks carries the number of the call that it is for. */
export const FOR_ONE_CALL = ['lobbyForCall', 'roleForCall', 'insider'] as const;

export type Table = keyof Tables;
export type Change = MarkChange<Tables>;
export type Entry = Change & { rank: string };
export type EntryOf<T extends Table> = Extract<Entry, { table: T }>;
