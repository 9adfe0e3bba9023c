import { hash } from 'node:crypto';
import { cleanName } from '../protocol/display-name.ts';
import type { RecordTables } from './record-tables.ts';

/** The order to take a key's name and address out of all that is stored. It goes once that is done. */
export interface Erasure {
  person: string;
  atMs: number;
  /** On the person's first key: their names and addresses as `traceOf` gives them, to find what is stored with no key. */
  traces?: string[] | undefined;
}

/** Stands for a name or an address without holding it. It is the same for a name and its form in a transcript. */
export function traceOf(text: string): string {
  const plain = cleanName(text.replace(/\p{Bidi_Control}/gu, ''))?.replace(/\s+/gu, ' ');
  return hash('sha256', plain ?? '').slice(0, 12);
}

/** For whatever still writes of a call or a recording that began at `startedAt`, in Unix seconds. */
export function isErasedFrom(records: RecordTables, community: string | undefined, key: string, startedAt: number) {
  const erasure = records.get('erasure', community ?? '', key);
  return erasure !== undefined && startedAt * 1000 <= erasure.atMs;
}

/** One run over everything, for all who are being erased. */
export interface Erasing {
  community: string;
  /** Each of their keys. */
  keys: string[];
  signal: AbortSignal;
  /** Whether the key's name must go from something that began then. Whoever is a member again keeps what came since. */
  covers(key: string, sinceMs: number): boolean;
  /** Call it before a name or an address is taken out, so that later places know it, also after a crash. */
  remember(key: string, text: string | null | undefined): Promise<void>;
  /** The keys of those who had this name or address. */
  whoWentBy(text: string): string[];
  /** Something that may yet write the key's name is still going on, so there must be another run. */
  comeBackFor(key: string): void;
}

/** Takes them out of one kind of thing. It runs again after a failure, and once more in any case. */
export type ErasurePlace = (erasing: Erasing) => Promise<void>;
