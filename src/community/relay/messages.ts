import { type NostrEvent, parseEvent } from '../../nostr/event.ts';
import { isHeavyJson, parseJson } from '../../nostr/json-weight.ts';
import { type Envelope, envelopeOf, isSubscriptionId } from './frame.ts';
import { Limits } from './limits.ts';
import { BadFilter, isObject, parseQueries, type Query } from './query.ts';

export type Message =
  | { type: 'EVENT' | 'AUTH'; event: NostrEvent }
  | { type: 'REQ'; subscription: string; queries: Query[] }
  | { type: 'CLOSE'; subscription: string }
  /** It ends something that was never begun. */
  | { type: 'NEG-CLOSE' }
  /** Junk is what no client sends by mistake. */
  | { type: 'refused' | 'junk'; envelope: Envelope; reason: string };

const NOT_SERVED = new Map([
  ['COUNT', 'counting (NIP-45)'],
  ['NEG-OPEN', 'negentropy (NIP-77)'],
  ['NEG-MSG', 'negentropy (NIP-77)'],
]);

const invalid = (envelope: Envelope, why: string): Message => ({
  type: 'refused',
  envelope,
  reason: `invalid: ${why}`,
});
const junk = (envelope: Envelope, why: string): Message => ({ type: 'junk', envelope, reason: `invalid: ${why}` });

function parseEventMessage(type: 'EVENT' | 'AUTH', value: unknown): Message {
  const event = parseEvent(value);
  if (event) return { type, event };
  const id = isObject(value) ? value.id : undefined;
  return invalid(
    { type, eventId: typeof id === 'string' && id.length <= 64 ? id : undefined },
    'the event is malformed',
  );
}

function parseSubscriptionMessage(type: 'REQ' | 'CLOSE', [subscription, ...filters]: unknown[]): Message {
  if (!isSubscriptionId(subscription)) {
    return invalid({}, `a subscription's id must have from 1 to ${Limits.subscriptionIdLength} characters`);
  }
  if (type === 'CLOSE') return { type, subscription };
  try {
    return { type, subscription, queries: parseQueries(filters) };
  } catch (error) {
    if (!(error instanceof BadFilter)) throw error;
    return invalid({ type, subscription }, error.message);
  }
}

/** A client's message. It never throws, and says nothing of an event's id or signature. */
export function parseMessage(frame: string): Message {
  const envelope = envelopeOf(frame);
  if (envelope.type === 'NEG-CLOSE') return { type: envelope.type };
  const feature = NOT_SERVED.get(envelope.type ?? '');
  if (feature) return { type: 'refused', envelope, reason: `blocked: this relay does not serve ${feature}, use REQ` };
  if (isHeavyJson(frame, Limits.frameJsonParts)) {
    return junk(envelope, `a message may have ${Limits.frameJsonParts} arrays, objects and fields`);
  }
  const message = parseJson(frame);
  if (message === undefined) return junk(envelope, 'the message is not JSON');
  if (!Array.isArray(message)) return junk({}, 'a message must be a JSON array');
  const [type, ...rest]: unknown[] = message;
  if (type === 'EVENT' || type === 'AUTH') return parseEventMessage(type, rest[0]);
  if (type === 'REQ' || type === 'CLOSE') return parseSubscriptionMessage(type, rest);
  return invalid({}, 'this relay knows EVENT, REQ, CLOSE and AUTH');
}
