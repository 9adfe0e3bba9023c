// What can be told of a frame without parsing it, which is what a flood would have us spend our time on.
import { Limits } from './limits.ts';

const OPENING = /^\s*\[\s*"([A-Z-]{1,16})"\s*,\s*("(?:[^"\\]|\\.){1,400}")?/;
const OPENING_LENGTH = 1024;
const EVENT_ID = /"id"\s{0,8}:\s{0,8}"([0-9a-f]{64})"/;
const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,:[]{}');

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

/** Why a frame would cost too much to parse, if it would. It need not be JSON. */
export function excessIn(frame: string): string | undefined {
  let [depth, values] = [0, 1];
  for (let at = 0; at < frame.length; at++) {
    const code = frame.charCodeAt(at);
    if (code === QUOTE) at = endOfString(frame, at);
    else if (code === CLOSE_LIST || code === CLOSE_OBJECT) depth--;
    else if (code === OPEN_LIST || code === OPEN_OBJECT || code === COMMA || code === COLON) {
      if (code !== COMMA && code !== COLON && ++depth > Limits.frameDepth) {
        return `a message may be nested ${Limits.frameDepth} deep`;
      }
      if (++values > Limits.frameValues) return `a message may have ${Limits.frameValues} values`;
    }
  }
  return undefined;
}

function endOfString(frame: string, start: number): number {
  for (let end = frame.indexOf('"', start + 1); end >= 0; end = frame.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (frame.charCodeAt(end - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return frame.length;
}
