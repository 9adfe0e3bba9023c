import type { Room } from 'livekit-client';
import { CAPTION_SPEAKER, CAPTION_TEXT, CAPTIONS_TOPIC } from '../../../protocol/captions.ts';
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

/** Hears the server's captions, and nobody else's, until the returned function is called. */
export function onCaption(room: Room, show: (caption: Caption) => void): () => void {
  room.registerTextStreamHandler(CAPTIONS_TOPIC, ({ info }, sender) => {
    // LiveKit writes the sender's identity on every header, unless the operator's token made them hidden.
    if (sender.identity !== '') return;
    const { [CAPTION_SPEAKER]: speaker, [CAPTION_TEXT]: text } = info.attributes ?? {};
    if (speaker && text) show({ id: info.id, who: whoHas(speaker, room.getParticipantByIdentity(speaker)), text });
  });
  return () => room.unregisterTextStreamHandler(CAPTIONS_TOPIC);
}
