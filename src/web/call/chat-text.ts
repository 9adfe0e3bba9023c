import type { Room, TextStreamReader } from 'livekit-client';
import { firstCharacters } from '../ui/characters.ts';
import { nowMs } from './clock.ts';
import { onMessage, onNewcomer, sendMessage } from './data.ts';
import * as edufeed from './edufeed.ts';

// The topic of LiveKit's own chat components, so that other clients read along.
const LIVE_TOPIC = 'lk.chat';
const IN_ROOM = { historyTopic: 'usher.chat', maxLength: 4000 };
const IN_GROUP = { historyTopic: edufeed.CHAT_TOPIC, maxLength: edufeed.MAX_TEXT_LENGTH };
export const MAX_AGE_MS = 12 * 3_600_000;

export interface ReceivedText {
  text: string;
  /** The sender's own name for the message, by which a repeat is known. */
  nonce: string;
  /** Set for history, in milliseconds. */
  time?: number;
  isPrivate?: boolean;
}

/**
 * Chat messages on the wire. Each person sends a newcomer their own: LiveKit names the sender of every packet, and
 * nobody can vouch for another's words.
 */
export class ChatText {
  readonly maxLength: number;
  readonly #joinedAt = nowMs();

  constructor(
    private readonly room: Room,
    private readonly inGroup: boolean,
    private readonly onText: (identity: string, received: ReceivedText) => void,
    mine: () => edufeed.ChatMessage[],
  ) {
    const { historyTopic, maxLength } = inGroup ? IN_GROUP : IN_ROOM;
    this.maxLength = maxLength;
    room.registerTextStreamHandler(LIVE_TOPIC, (reader, { identity }) => void this.#readStream(reader, identity));
    onMessage(room, historyTopic, (fields, { identity }) => {
      const message = edufeed.readChat(fields, maxLength);
      if (!message || (message.to && message.to !== room.localParticipant.identity)) return;
      const { text, nonce, to } = message;
      onText(identity, { text, nonce, time: this.#timeOf(message), isPrivate: to !== undefined });
    });
    onNewcomer(room, async (identity) => {
      for (const message of mine().slice(-edufeed.HISTORY_LENGTH)) {
        await sendMessage(room, historyTopic, edufeed.writeChat(message), identity);
      }
    });
  }

  /** Resolves with the message's nonce. */
  async send(text: string): Promise<string> {
    const nonce = edufeed.newNonce();
    if (this.inGroup) await sendMessage(this.room, edufeed.CHAT_TOPIC, edufeed.writeChat({ text, nonce }));
    else await this.room.localParticipant.sendText(text, { topic: LIVE_TOPIC, attributes: { n: nonce } });
    return nonce;
  }

  async #readStream(reader: TextStreamReader, identity: string): Promise<void> {
    let text = '';
    try {
      for await (const piece of reader) text = firstCharacters(text + piece, IN_ROOM.maxLength);
    } catch {
      text &&= `${text}…`;
    }
    const named = reader.info.attributes?.n;
    if (text && identity) this.onText(identity, { text, nonce: edufeed.isNonce(named) ? named : edufeed.newNonce() });
  }

  /** History is from before we came. Any other date would let a message slip in among those that we saw arrive. */
  #timeOf({ sentAt }: edufeed.ChatMessage): number | undefined {
    if (sentAt === undefined || sentAt >= this.#joinedAt) return undefined;
    return Math.max(sentAt, this.#joinedAt - MAX_AGE_MS);
  }
}
