// The data formats of a group's call. They are edufeed's: no other NIP-29 client sends any.
import type { Fields } from './data.ts';

export const CHAT_TOPIC = 'edufeed.call.chat';
export const SIGNAL_TOPIC = 'edufeed.call';
export const FILE_TOPIC = 'edufeed.call.file';
export const MAX_TEXT_LENGTH = 2000;
export const MAX_FILE_BYTES = 25 * 1024 * 1024;
export const HISTORY_LENGTH = 50;
const MAX_NONCE_LENGTH = 32;

const PICTURE = String.raw`\p{Extended_Pictographic}[\uFE0F\p{Emoji_Modifier}\u{E0020}-\u{E007F}]{0,8}`;
const ONE_EMOJI = new RegExp(
  String.raw`^(\p{Regional_Indicator}{2}|[0-9#*]\uFE0F?\u20E3|${PICTURE}(\u200D${PICTURE}){0,4})$`,
  'u',
);
/** A NIP-30 emoji. Its picture is on another host, so only this name is shown. */
const SHORTCODE = /^:[\w-]{1,64}:$/;

export interface ChatMessage {
  text: string;
  nonce: string;
  /** In milliseconds. Only history has it. */
  sentAt?: number;
  /** The one identity that a private message is for. */
  to?: string;
}

export const isNonce = (n: unknown): n is string => typeof n === 'string' && n !== '' && n.length <= MAX_NONCE_LENGTH;
const timeIn = (value: unknown) => (typeof value === 'number' && Number.isFinite(value) ? value : undefined);

export function newNonce(): string {
  return crypto.randomUUID().replaceAll('-', '');
}

export function readChat({ t, text, n, ts, to }: Fields, maxLength: number): ChatMessage | undefined {
  if (t !== 'chat' || !isNonce(n) || typeof text !== 'string') return undefined;
  if (text.length > maxLength || !text.trim()) return undefined;
  return { text: text.trim(), nonce: n, sentAt: timeIn(ts), to: typeof to === 'string' && to ? to : undefined };
}

/** The `id` is what replies point at: without one, a message is known by another name in each client. */
export function writeChat({ text, nonce, sentAt }: ChatMessage): Fields {
  return { t: 'chat', text, n: nonce, id: nonce, ts: sentAt };
}

export function readReaction({ t, e, n }: Fields): { emoji: string; nonce: string } | undefined {
  const isReaction = t === 'react' && isNonce(n) && typeof e === 'string';
  return isReaction && (ONE_EMOJI.test(e) || SHORTCODE.test(e)) ? { emoji: e, nonce: n } : undefined;
}

export function writeReaction(emoji: string): Fields {
  return { t: 'react', e: emoji, n: newNonce() };
}

/** `raisedAt` is undefined for a hand that is down. */
export function readHand({ t, v, at }: Fields): { raisedAt: number | undefined } | undefined {
  return t === 'hand' ? { raisedAt: v === true ? (timeIn(at) ?? 0) : undefined } : undefined;
}

export function writeHand(raisedAt: number | undefined): Fields {
  return { t: 'hand', v: raisedAt !== undefined, at: raisedAt };
}
