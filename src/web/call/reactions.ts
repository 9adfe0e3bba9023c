import { type Participant, type Room, RoomEvent } from 'livekit-client';
import type { Who } from '../nostr/profiles.ts';
import { Store } from '../store.ts';
import { whoHas } from './person.ts';

export const EMOJI = new Map([
  ['👍', 'Thumbs up'],
  ['❤️', 'Heart'],
  ['😂', 'Laughter'],
  ['👏', 'Applause'],
  ['🎉', 'Celebration'],
  ['🤔', 'Thinking'],
]);

const TOPIC = 'usher.reaction';
const SHOWN = 20;
const LIFETIME_MS = 4000;

/** The reactions now on screen. */
export class Reactions extends Store<{ id: number; emoji: string; who: Who }[]> {
  #lastId = 0;

  constructor(private readonly room: Room) {
    super([]);
    room.on(RoomEvent.DataReceived, (payload, sender, _kind, topic) => {
      if (topic === TOPIC && sender) this.#show(new TextDecoder().decode(payload), sender);
    });
  }

  async send(emoji: string): Promise<void> {
    this.#show(emoji, this.room.localParticipant);
    await this.room.localParticipant.publishData(new TextEncoder().encode(emoji), { topic: TOPIC, reliable: true });
  }

  #show(emoji: string, sender: Participant): void {
    if (!EMOJI.has(emoji) || this.get().length >= SHOWN) return;
    const id = ++this.#lastId;
    this.set([...this.get(), { id, emoji, who: whoHas(sender.identity, sender) }]);
    setTimeout(() => this.set(this.get().filter((reaction) => reaction.id !== id)), LIFETIME_MS);
  }
}
