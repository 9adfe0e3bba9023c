import type { Room } from 'livekit-client';
import {
  CAPTION_MARK,
  CAPTION_NAME,
  CAPTION_SPEAKER,
  CAPTION_TEXT,
  CAPTIONS_TOPIC,
  SPEAKER_MARKS,
} from '../../../protocol/captions.ts';
import type { Who } from '../../nostr/profiles.ts';
import { load, save } from '../../storage.ts';
import { Store } from '../../store.ts';
import { whoHas } from '../person.ts';

const STORAGE_KEY = 'usher.captions';

export const captionsShown = new Store(load('localStorage', STORAGE_KEY).shown !== false);

export function showCaptions(shown: boolean): void {
  captionsShown.set(shown);
  save('localStorage', STORAGE_KEY, { shown });
}

export interface Caption {
  id: string;
  who: Who;
  text: string;
}

/** Hears what the server, and nobody else, writes to a topic, until the returned function is called. */
export function onServerStream(
  room: Room,
  topic: string,
  hear: (attributes: Record<string, string>, id: string) => void,
): () => void {
  room.registerTextStreamHandler(topic, ({ info }, sender) => {
    // LiveKit writes the sender's identity on every header, unless the operator's token made them hidden.
    if (sender.identity === '') hear(info.attributes ?? {}, info.id);
  });
  return () => room.unregisterTextStreamHandler(topic);
}

export function onCaption(room: Room, show: (caption: Caption) => void): () => void {
  return onServerStream(room, CAPTIONS_TOPIC, (attributes, id) => {
    const { [CAPTION_SPEAKER]: speaker, [CAPTION_TEXT]: text, [CAPTION_NAME]: name } = attributes;
    const mark = SPEAKER_MARKS.find((known) => known === attributes[CAPTION_MARK]);
    if (!speaker || !text) return;
    const participant = room.getParticipantByIdentity(speaker);
    const marked = mark === 'guest' ? { guest: true } : { feed: mark };
    show({ id, text, who: { ...whoHas(speaker, participant), ...(!participant && { name, ...marked }) } });
  });
}
