// What can be told of a frame without parsing it, which is what a flood would have us spend our time on.
import { Limits } from './limits.ts';

const OPENING = /^\s*\[\s*"([A-Z-]{1,16})"\s*,\s*("(?:[^"\\]|\\.){1,400}")?/;
const OPENING_LENGTH = 1024;
const EVENT_ID = /"id"\s{0,8}:\s{0,8}"([0-9a-f]{64})"/;

/** What a message asks for, and what an answer to it must name. */
export interface Envelope {
  type?: string | undefined;
  subscription?: string | undefined;
  eventId?: string | undefined;
}

export function isSubscriptionId(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && value.length <= Limits.subscriptionIdLength;
}

function subscriptionIn(literal: string | undefined): string | undefined {
  try {
    const id: unknown = literal && JSON.parse(literal);
    return isSubscriptionId(id) ? id : undefined;
  } catch {
    return undefined;
  }
}

export function envelopeOf(frame: string): Envelope {
  const [, type, literal] = OPENING.exec(frame.slice(0, OPENING_LENGTH)) ?? [];
  if (type === 'EVENT' || type === 'AUTH') return { type, eventId: EVENT_ID.exec(frame)?.[1] };
  return { type, subscription: subscriptionIn(literal) };
}

/** The answer that the message's own NIP gives for "no", so that its sender stops waiting: NIP-01, 42, 45 and 77. */
export function refusalOf({ type, subscription, eventId }: Envelope, reason: string): unknown[] {
  if (eventId !== undefined) return ['OK', eventId, false, reason];
  if (subscription && (type === 'REQ' || type === 'COUNT')) return ['CLOSED', subscription, reason];
  if (subscription && (type === 'NEG-OPEN' || type === 'NEG-MSG')) return ['NEG-ERR', subscription, reason];
  return ['NOTICE', reason];
}
