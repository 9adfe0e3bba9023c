import { type NostrEvent, parseEvent } from './event.ts';
import { isHeavyJson, parseJson } from './json-weight.ts';

export type Frame =
  | { type: 'EVENT'; subscription: string; event: NostrEvent }
  | { type: 'EOSE'; subscription: string; finished: boolean }
  | { type: 'CLOSED'; subscription: string; reason: string }
  | { type: 'OK'; id: string; accepted: boolean; reason: string }
  | { type: 'AUTH'; challenge: string }
  | { type: 'NOTICE'; text: string };

const MAX_CHALLENGE_LENGTH = 1024;
/** The longest list that fits a frame has 115,000. */
const MAX_FRAME_PARTS = 150_000;

function shortText(value: unknown): string {
  return typeof value === 'string' ? value.slice(0, 200).replace(/\p{Cc}/gu, ' ') : '';
}

/** A relay's message, or undefined for anything malformed or unknown. */
export function parseFrame(text: string): Frame | undefined {
  if (isHeavyJson(text, MAX_FRAME_PARTS)) return undefined;
  const message = parseJson(text);
  if (!Array.isArray(message)) return undefined;
  const [type, first, second, third]: unknown[] = message;
  if (typeof first !== 'string') return undefined;
  switch (type) {
    case 'EVENT': {
      const event = parseEvent(second);
      return event && { type, subscription: first, event };
    }
    case 'EOSE':
      // NIP-67: "finish" promises that nothing is left to page through.
      return { type, subscription: first, finished: Array.isArray(second) && second.includes('finish') };
    case 'CLOSED':
      return { type, subscription: first, reason: shortText(second) };
    case 'OK':
      return { type, id: first, accepted: second === true, reason: shortText(third) };
    case 'AUTH':
      return first.length <= MAX_CHALLENGE_LENGTH ? { type, challenge: first } : undefined;
    case 'NOTICE':
      return { type, text: shortText(first) };
    default:
      return undefined;
  }
}
