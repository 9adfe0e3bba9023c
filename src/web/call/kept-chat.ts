import { load, save } from '../storage.ts';
import type { ChatEntry } from './chat-entry.ts';
import { MAX_AGE_MS } from './chat-text.ts';
import { nowMs } from './clock.ts';

/** So many fit the tab's storage even at their longest. */
const STORED_ENTRIES = 300;
/** After longer away it may be another call, whose people are not sent what was said in the last. */
const SAME_CALL_MS = 600_000;

interface Stay {
  entries: ChatEntry[];
  seenAt: number;
}

/** Files are in memory alone, so they outlast leaving but not a reload. */
let last: (Stay & { key: string }) | undefined;

function stored(key: string): Stay {
  const { entries, seenAt } = load('sessionStorage', key);
  return { entries: Array.isArray(entries) ? entries : [], seenAt: Number(seenAt) };
}

export function releaseFiles(entries: ChatEntry[]): void {
  for (const { file } of entries) if (file?.url) URL.revokeObjectURL(file.url);
}

/** One person's chat in one room, kept by the tab for when they join again. */
export class KeptChat {
  readonly #key: string;

  constructor(room: string, pubkey: string) {
    this.#key = `usher.chat ${pubkey} ${room}`;
  }

  read(): ChatEntry[] {
    const { entries, seenAt } = last?.key === this.#key ? last : stored(this.#key);
    const fresh = entries.filter(({ time }) => nowMs() - time < MAX_AGE_MS);
    releaseFiles(last?.entries.filter((entry) => !fresh.includes(entry)) ?? []);
    const isSameCall = nowMs() - seenAt < SAME_CALL_MS;
    return fresh.map(({ file, passOn, ...entry }) => ({
      ...entry,
      passOn: passOn && isSameCall,
      file: file && { ...file, gone: !file.url },
    }));
  }

  write(entries: ChatEntry[]): void {
    last = { key: this.#key, entries, seenAt: nowMs() };
    const storable = entries
      .slice(-STORED_ENTRIES)
      .map(({ file, ...entry }) => ({ ...entry, file: file && { ...file, url: undefined } }));
    save('sessionStorage', this.#key, entries.length > 0 ? { entries: storable, seenAt: last.seenAt } : undefined);
  }
}
