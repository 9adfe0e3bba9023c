import type { Who } from '../nostr/profiles.ts';

export interface SharedFile {
  name: string;
  size: number;
  /** From 0 to 1. */
  progress: number;
  /** Set once the file is whole. */
  url?: string;
  isPicture: boolean;
  failed?: boolean;
  /** It came in an earlier stay, and its bytes were not kept. */
  gone?: boolean;
}

export interface ChatEntry {
  id: number;
  who: Who;
  mine: boolean;
  /** In milliseconds, by the server's clock. */
  time: number;
  text?: string;
  nonce?: string;
  /** Sent from this tab, and to be sent to newcomers too. */
  passOn?: boolean;
  /** It was said before this stay began. */
  isEarlier?: boolean;
  file?: SharedFile;
  /** Sent to this person alone. */
  isPrivate?: boolean;
}
