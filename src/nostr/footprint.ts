// Roughly what V8 takes for what clients send. Bytes on the wire are no bound: an empty tag takes ten times its size.
import type { NostrEvent } from './event.ts';

const STRING_BYTES = 24;
const ARRAY_BYTES = 56;
const SLOT_BYTES = 8;
/** Its id, key and signature, and its places in the maps that hold it. */
const EVENT_BYTES = 900;
/** Texts up to a key's length are not looked into: a list has thousands. */
const KEY_LENGTH = 64;

/** One character outside Latin-1 doubles them all. */
export function textFootprint(text: string): number {
  return STRING_BYTES + text.length * (text.length > KEY_LENGTH && /[\u0100-\uffff]/.test(text) ? 2 : 1);
}

export function eventFootprint(event: NostrEvent | undefined): number {
  if (!event) return 0;
  const { content, tags } = event;
  let bytes = EVENT_BYTES + textFootprint(content);
  for (const tag of tags) {
    bytes += ARRAY_BYTES;
    for (const value of tag) bytes += SLOT_BYTES + textFootprint(value);
  }
  return bytes;
}
