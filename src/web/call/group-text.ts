import type { Room } from 'livekit-client';
import { onMessage, onNewcomer, Repeats, sendMessage } from './data.ts';
import { CHAT_TOPIC, type ChatMessage, HISTORY_LENGTH, newNonce, readChat, writeChat } from './edufeed.ts';

const REMEMBERED = 5000;
const MAX_AGE_MS = 12 * 3_600_000;

export interface ReceivedText {
  text: string;
  /** Set for history. */
  time?: Date;
  isPrivate: boolean;
}

/** Chat messages in a group's call. Each person sends a newcomer their own, since nobody can vouch for another's. */
export class GroupText {
  readonly #repeats = new Repeats(REMEMBERED);
  readonly #joinedAt = Date.now();
  #mine: ChatMessage[] = [];

  constructor(
    private readonly room: Room,
    onText: (identity: string, received: ReceivedText) => void,
  ) {
    onMessage(room, CHAT_TOPIC, (fields, { identity }) => {
      const message = readChat(fields);
      if (!message || (message.to && message.to !== room.localParticipant.identity)) return;
      if (this.#repeats.isRepeat(identity, message.nonce)) return;
      onText(identity, { text: message.text, time: this.#timeOf(message), isPrivate: message.to !== undefined });
    });
    onNewcomer(room, async (identity) => {
      for (const message of this.#mine) await sendMessage(room, CHAT_TOPIC, writeChat(message), identity);
    });
  }

  async send(text: string): Promise<void> {
    const message = { text, nonce: newNonce() };
    await sendMessage(this.room, CHAT_TOPIC, writeChat(message));
    this.#mine = [...this.#mine, { ...message, sentAt: Date.now() }].slice(-HISTORY_LENGTH);
  }

  /** History is from before we came. Any other date would let a message slip in among those that we saw arrive. */
  #timeOf({ sentAt }: ChatMessage): Date | undefined {
    if (sentAt === undefined || sentAt >= this.#joinedAt) return undefined;
    return new Date(Math.max(sentAt, this.#joinedAt - MAX_AGE_MS));
  }
}
