import { hash } from 'node:crypto';
import type { NostrEvent } from 'nostr-tools/core';
import { isHex, isHexKey } from './keys.ts';
import { schnorr } from './schnorr.ts';

export { expirationOf, hasTag, tagValue, tagValues } from '../protocol/tags.ts';
export { nowSeconds } from '../protocol/time.ts';
export type { NostrEvent };

function isTag(tag: unknown): tag is string[] {
  return Array.isArray(tag) && tag.every((value) => typeof value === 'string');
}

function isWholeNumber(value: unknown, max: number): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= max;
}

/** The NIP-01 fields of a well-formed event, and no others. Says nothing about its id or signature. */
export function parseEvent(value: unknown): NostrEvent | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const { id, pubkey, created_at, kind, tags, content, sig } = value as Record<string, unknown>;
  if (typeof id !== 'string' || !isHexKey(id) || typeof pubkey !== 'string' || !isHexKey(pubkey)) return undefined;
  if (typeof sig !== 'string' || !isHex(sig.toLowerCase(), 128) || typeof content !== 'string') return undefined;
  if (!isWholeNumber(kind, 65535) || !isWholeNumber(created_at, Number.MAX_SAFE_INTEGER)) return undefined;
  if (!Array.isArray(tags) || !tags.every(isTag)) return undefined;
  return { id, pubkey, created_at, kind, tags, content, sig };
}

/** True when the id is the event's hash and its author signed it. */
export function isAuthentic(event: NostrEvent): boolean {
  const serialized = JSON.stringify([0, event.pubkey, event.created_at, event.kind, event.tags, event.content]);
  return hash('sha256', serialized) === event.id && schnorr().verify(event.sig, event.id, event.pubkey);
}

/** Roughly the bytes that the event takes on the wire, without serialising it. */
export function sizeOf(event: NostrEvent): number {
  let size = 350 + event.content.length;
  for (const tag of event.tags) {
    size += 2;
    for (const value of tag) size += value.length + 3;
  }
  return size;
}
