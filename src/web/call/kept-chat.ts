import { load, save } from '../storage.ts';
import type { ChatEntry } from './chat-entry.ts';
import { MAX_AGE_MS } from './chat-text.ts';
import { nowMs } from './clock.ts';

/** So many fit the tab's storage even at their longest. */
const STORED_ENTRIES = 300;

interface Stay {
  /** The number of the call in which these were said. */
  call: unknown;
  entries: ChatEntry[];
}

/** Files are in memory alone, so they outlast leaving but not a reload. */
let last: (Stay & { key: string }) | undefined;

function stored(key: string): Stay {
  const { call, entries } = load('sessionStorage', key);
  return { call, entries: Array.isArray(entries) ? entries : [] };
}

export function releaseFiles(entries: ChatEntry[]): void {
  for (const { file } of entries) if (file?.url) URL.revokeObjectURL(file.url);
}

/** One person's chat in a room's latest call, kept by the tab for when they join that call again. */
export class KeptChat {
  readonly #key: string;

  constructor(room: string, pubkey: string) {
    this.#key = `usher.chat ${pubkey} ${room}`;
  }

  /** What was kept of any other call is forgotten. */
  open(call: number): ChatEntry[] {
    const stay = last?.key === this.#key ? last : stored(this.#key);
    const fresh = stay.entries.filter(({ time }) => stay.call === call && nowMs() - time < MAX_AGE_MS);
    releaseFiles(last?.entries.filter((entry) => !fresh.includes(entry)) ?? []);
    const entries = fresh.map(({ file, ...entry }) => ({ ...entry, file: file && { ...file, gone: !file.url } }));
    this.write(call, entries);
    return entries;
  }

  write(call: number, entries: ChatEntry[]): void {
    last = { key: this.#key, call, entries };
    const storable = entries
      .slice(-STORED_ENTRIES)
      .map(({ file, ...entry }) => ({ ...entry, file: file && { ...file, url: undefined } }));
    save('sessionStorage', this.#key, entries.length > 0 ? { call, entries: storable } : undefined);
  }
}
