import type { ByteStreamReader, Room, TextStreamReader } from 'livekit-client';
import type { Who } from '../nostr/profiles.ts';
import { ProblemError } from '../problems.ts';
import { Store } from '../store.ts';
import { whoHas } from './person.ts';

export interface SharedFile {
  name: string;
  size: number;
  /** From 0 to 1. */
  progress: number;
  /** Set once the file is whole. */
  url?: string;
  isPicture: boolean;
  failed?: boolean;
}

export interface ChatEntry {
  id: number;
  who: Who;
  mine: boolean;
  time: Date;
  text?: string;
  file?: SharedFile;
}

// The topic of LiveKit's own chat components, so that other clients read along.
const TEXT_TOPIC = 'lk.chat';
const FILE_TOPIC = 'usher.file';
export const MAX_TEXT_LENGTH = 4000;
const MAX_FILE_MB = 50;
const MAX_FILE_BYTES = MAX_FILE_MB * 1_000_000;
const MAX_ENTRIES = 1000;
const SLICE_BYTES = 60_000;
const PICTURE_TYPES = ['image/png', 'image/jpeg', 'image/gif', 'image/webp'];

/** A blob has this page's origin, so no sender may make it HTML or SVG. */
function safeUrl(parts: BlobPart[], type: string): string {
  return URL.createObjectURL(
    new Blob(parts, { type: PICTURE_TYPES.includes(type) ? type : 'application/octet-stream' }),
  );
}

/** The call's messages and files. They live in this tab alone. */
export class Chat extends Store<ChatEntry[]> {
  #lastId = 0;

  constructor(private readonly room: Room) {
    super([]);
    room.registerTextStreamHandler(TEXT_TOPIC, (reader, { identity }) => void this.#receiveText(reader, identity));
    room.registerByteStreamHandler(FILE_TOPIC, (reader, { identity }) => void this.#receiveFile(reader, identity));
  }

  async sendText(text: string): Promise<void> {
    const me = this.room.localParticipant;
    await me.sendText(text, { topic: TEXT_TOPIC });
    this.#add(me.identity, { text });
  }

  async sendFile(file: File): Promise<void> {
    const { name, size, type } = file;
    if (size > MAX_FILE_BYTES) {
      throw new ProblemError({
        title: 'That file is too large',
        advice: `Files can be up to ${MAX_FILE_MB} MB. Send a link to it instead.`,
      });
    }
    const me = this.room.localParticipant;
    await this.#transfer(me.identity, { name, size, type }, async (onProgress) => {
      const bytes = new Uint8Array(await file.arrayBuffer());
      const writer = await me.streamBytes({ topic: FILE_TOPIC, name, mimeType: type, totalSize: size });
      try {
        for (let sent = 0; sent < size; sent += SLICE_BYTES) {
          onProgress(sent);
          await writer.write(bytes.subarray(sent, sent + SLICE_BYTES));
        }
      } finally {
        await writer.close();
      }
      return [bytes];
    });
  }

  clear(): void {
    this.#keep([], this.get());
  }

  async #receiveText(reader: TextStreamReader, identity: string): Promise<void> {
    let text = '';
    try {
      for await (const piece of reader) text = (text + piece).slice(0, MAX_TEXT_LENGTH);
    } catch {
      text &&= `${text}…`;
    }
    if (text) this.#add(identity, { text });
  }

  #receiveFile(reader: ByteStreamReader, identity: string): Promise<void> {
    const { name, size = 0, mimeType: type } = reader.info;
    return this.#transfer(identity, { name, size, type }, async (onProgress) => {
      const parts: BlobPart[] = [];
      let received = 0;
      // Read to the end even when too large: LiveKit would queue what is left unread.
      for await (const part of reader) {
        received += part.byteLength;
        if (received <= MAX_FILE_BYTES) parts.push(part as Uint8Array<ArrayBuffer>);
        onProgress(received);
      }
      if (received > MAX_FILE_BYTES) throw new RangeError('The file is too large.');
      return parts;
    });
  }

  /** Shows a file's progress in either direction, and then its outcome. */
  async #transfer(
    identity: string,
    { name, size, type }: Pick<File, 'name' | 'size' | 'type'>,
    move: (onProgress: (bytes: number) => void) => Promise<BlobPart[]>,
  ): Promise<void> {
    let file: SharedFile = { name, size, progress: 0, isPicture: PICTURE_TYPES.includes(type) };
    const id = this.#add(identity, { file });
    const update = (change: Partial<SharedFile>) => {
      file = { ...file, ...change };
      this.set(this.get().map((entry) => (entry.id === id ? { ...entry, file } : entry)));
    };
    try {
      const parts = await move((bytes) => {
        if (size > 0 && bytes / size >= file.progress + 0.01) update({ progress: bytes / size });
      });
      update({ progress: 1, url: safeUrl(parts, type) });
    } catch {
      update({ failed: true });
    }
  }

  #add(identity: string, content: Pick<ChatEntry, 'text' | 'file'>): number {
    const id = ++this.#lastId;
    const sender = this.room.getParticipantByIdentity(identity);
    const entry = { id, who: whoHas(identity, sender), mine: sender?.isLocal ?? false, time: new Date(), ...content };
    const entries = [...this.get(), entry];
    this.#keep(entries.slice(-MAX_ENTRIES), entries.slice(0, -MAX_ENTRIES));
    return id;
  }

  #keep(kept: ChatEntry[], dropped: ChatEntry[]): void {
    for (const { file } of dropped) if (file?.url) URL.revokeObjectURL(file.url);
    this.set(kept);
  }
}
