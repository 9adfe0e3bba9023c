import { hash } from 'node:crypto';
import type { NostrEvent } from 'nostr-tools/core';
import { isHex, isHexKey } from './keys.ts';
import { schnorr } from './schnorr.ts';

export type { NostrEvent };

export function nowSeconds(): number {
  return Math.floor(Date.now() / 1000);
}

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

type Tagged = Pick<NostrEvent, 'tags'>;

export function hasTag(event: Tagged, name: string): boolean {
  return event.tags.some((tag) => tag[0] === name);
}

export function tagValue(event: Tagged, name: string): string | undefined {
  return event.tags.find((tag) => tag[0] === name)?.[1];
}

export function tagValues(event: Tagged, name: string): string[] {
  const values: string[] = [];
  for (const tag of event.tags) if (tag[0] === name && tag[1] !== undefined) values.push(tag[1]);
  return values;
}

/** NIP-40. A malformed expiration counts as none. */
export function expirationOf(event: Tagged): number | undefined {
  const text = tagValue(event, 'expiration')?.trim();
  return text && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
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
