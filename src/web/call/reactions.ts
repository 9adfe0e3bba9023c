import { type Participant, type Room, RoomEvent } from 'livekit-client';
import { t } from '../i18n/t.ts';
import type { Who } from '../nostr/profiles.ts';
import { Store } from '../store.ts';
import { onMessage, Repeats, sendMessage } from './data.ts';
import { readReaction, SIGNAL_TOPIC, writeReaction } from './edufeed.ts';
import { whoHas } from './person.ts';

/** Each with its name. */
export const offeredEmoji = () =>
  new Map([
    ['👍', t('Thumbs up')],
    ['❤️', t('Heart')],
    ['😂', t('Laughter')],
    ['👏', t('Applause')],
    ['🎉', t('Celebration')],
    ['🤔', t('Thinking')],
  ]);

const TOPIC = 'usher.reaction';
const SHOWN = 20;
const REMEMBERED = 500;
const LIFETIME_MS = 4000;

/** The reactions now on screen. */
export class Reactions extends Store<{ id: number; emoji: string; who: Who }[]> {
  #lastId = 0;

  constructor(
    private readonly room: Room,
    private readonly inGroup: boolean,
  ) {
    super([]);
    room.on(RoomEvent.DataReceived, (payload, sender, _kind, topic) => {
      if (topic !== TOPIC || !sender) return;
      const emoji = new TextDecoder().decode(payload);
      if (offeredEmoji().has(emoji)) this.#show(emoji, sender);
    });
    if (!inGroup) return;
    const repeats = new Repeats(REMEMBERED);
    onMessage(room, SIGNAL_TOPIC, (fields, sender) => {
      const reaction = readReaction(fields);
      if (reaction && !repeats.isRepeat(sender.identity, reaction.nonce)) this.#show(reaction.emoji, sender);
    });
  }

  async send(emoji: string): Promise<void> {
    this.#show(emoji, this.room.localParticipant);
    if (this.inGroup) return sendMessage(this.room, SIGNAL_TOPIC, writeReaction(emoji));
    await this.room.localParticipant.publishData(new TextEncoder().encode(emoji), { topic: TOPIC, reliable: true });
  }

  #show(emoji: string, sender: Participant): void {
    if (this.get().length >= SHOWN) return;
    const id = ++this.#lastId;
    this.set([...this.get(), { id, emoji, who: whoHas(sender.identity, sender) }]);
    setTimeout(() => this.set(this.get().filter((reaction) => reaction.id !== id)), LIFETIME_MS);
  }
}
