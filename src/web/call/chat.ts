import type { ByteStreamReader, Room, TextStreamReader } from 'livekit-client';
import type { Who } from '../nostr/profiles.ts';
import { ProblemError } from '../problems.ts';
import { Store } from '../store.ts';
import { Repeats } from './data.ts';
import * as edufeed from './edufeed.ts';
import { GroupText } from './group-text.ts';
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
  /** Sent to this person alone. */
  isPrivate?: boolean;
}

// The topic of LiveKit's own chat components, so that other clients read along.
const TEXT_TOPIC = 'lk.chat';
const IN_ROOM = { fileTopic: 'usher.file', maxTextLength: 4000, maxFileBytes: 50_000_000, maxFileSize: '50 MB' };
const IN_GROUP = {
  fileTopic: edufeed.FILE_TOPIC,
  maxTextLength: edufeed.MAX_TEXT_LENGTH,
  maxFileBytes: edufeed.MAX_FILE_BYTES,
  maxFileSize: '25 MB',
};
const MAX_ENTRIES = 1000;
const SLICE_BYTES = 60_000;
const PICTURE_TYPES = ['image/png', 'image/jpeg', 'image/gif', 'image/webp'];

/** A blob has this page's origin, so no sender may make it HTML or SVG. */
function safeBlob(parts: BlobPart[], type: string): Blob {
  return new Blob(parts, { type: PICTURE_TYPES.includes(type) ? type : 'application/octet-stream' });
}

/** LiveKit would queue what is left unread. */
async function discard(reader: ByteStreamReader): Promise<void> {
  try {
    for await (const _part of reader);
  } catch {
    // Nobody is waiting for it.
  }
}

/** The call's messages and files. They live in this tab alone. */
export class Chat extends Store<ChatEntry[]> {
  readonly format: typeof IN_ROOM;
  readonly #groupText: GroupText | undefined;
  readonly #fileRepeats = new Repeats(MAX_ENTRIES);
  #lastId = 0;

  /** In a group's call it sends edufeed's formats alone, and reads ours as well. */
  constructor(
    private readonly room: Room,
    inGroup: boolean,
  ) {
    super([]);
    this.format = inGroup ? IN_GROUP : IN_ROOM;
    this.#groupText = inGroup ? new GroupText(room, (identity, text) => this.#add(identity, text)) : undefined;
    room.registerTextStreamHandler(TEXT_TOPIC, (reader, { identity }) => void this.#receiveText(reader, identity));
    for (const topic of new Set([IN_ROOM.fileTopic, this.format.fileTopic])) {
      room.registerByteStreamHandler(topic, (reader, { identity }) => void this.#receiveFile(reader, identity));
    }
  }

  async sendText(text: string): Promise<void> {
    const me = this.room.localParticipant;
    await (this.#groupText ? this.#groupText.send(text) : me.sendText(text, { topic: TEXT_TOPIC }));
    this.#add(me.identity, { text });
  }

  async sendFile(file: File): Promise<void> {
    const { name, size, type } = file;
    const { fileTopic: topic, maxFileBytes, maxFileSize } = this.format;
    if (size > maxFileBytes) {
      throw new ProblemError({
        title: 'That file is too large',
        advice: `Files can be up to ${maxFileSize}. Send a link to it instead.`,
      });
    }
    const me = this.room.localParticipant;
    await this.#transfer(me.identity, { name, size, type }, false, async (onProgress) => {
      const bytes = new Uint8Array(await file.arrayBuffer());
      const attributes = { id: crypto.randomUUID() };
      const writer = await me.streamBytes({ topic, name, mimeType: type, totalSize: size, attributes });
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
      for await (const piece of reader) text = (text + piece).slice(0, IN_ROOM.maxTextLength);
    } catch {
      text &&= `${text}…`;
    }
    if (text) this.#add(identity, { text });
  }

  #receiveFile(reader: ByteStreamReader, identity: string): Promise<void> {
    const { name, size = 0, mimeType: type, attributes: { id, to } = {} } = reader.info;
    const isForAnother = to && to !== this.room.localParticipant.identity;
    if (isForAnother || (id && this.#fileRepeats.isRepeat(identity, id))) return discard(reader);
    const { maxFileBytes } = this.format;
    return this.#transfer(identity, { name, size, type }, Boolean(to), async (onProgress) => {
      const parts: BlobPart[] = [];
      let received = 0;
      // Read to the end even when too large.
      for await (const part of reader) {
        received += part.byteLength;
        if (received <= maxFileBytes) parts.push(part as Uint8Array<ArrayBuffer>);
        onProgress(received);
      }
      if (received > maxFileBytes) throw new RangeError('The file is too large.');
      return parts;
    });
  }

  /** Shows a file's progress in either direction, and then its outcome. */
  async #transfer(
    identity: string,
    { name, size, type }: Pick<File, 'name' | 'size' | 'type'>,
    isPrivate: boolean,
    move: (onProgress: (bytes: number) => void) => Promise<BlobPart[]>,
  ): Promise<void> {
    let file: SharedFile = { name, size, progress: 0, isPicture: PICTURE_TYPES.includes(type) };
    const id = this.#add(identity, { file, isPrivate });
    const update = (change: Partial<SharedFile>) => {
      file = { ...file, ...change };
      this.set(this.get().map((entry) => (entry.id === id ? { ...entry, file } : entry)));
    };
    try {
      const parts = await move((bytes) => {
        if (size > 0 && bytes / size >= file.progress + 0.01) update({ progress: bytes / size });
      });
      const blob = safeBlob(parts, type);
      update({ progress: 1, size: blob.size, url: URL.createObjectURL(blob) });
    } catch {
      update({ failed: true });
    }
  }

  #add(identity: string, content: Partial<Pick<ChatEntry, 'text' | 'file' | 'time' | 'isPrivate'>>): number {
    const id = ++this.#lastId;
    const sender = this.room.getParticipantByIdentity(identity);
    const entry = {
      id,
      who: whoHas(identity, sender),
      mine: sender?.isLocal ?? false,
      ...content,
      time: content.time ?? new Date(),
    };
    // History goes where it belongs. Anything else goes last, even if the clock has been set back.
    const later = content.time ? this.get().findIndex(({ time }) => time > entry.time) : -1;
    const entries = later < 0 ? [...this.get(), entry] : this.get().toSpliced(later, 0, entry);
    this.#keep(entries.slice(-MAX_ENTRIES), entries.slice(0, -MAX_ENTRIES));
    return id;
  }

  #keep(kept: ChatEntry[], dropped: ChatEntry[]): void {
    for (const { file } of dropped) if (file?.url) URL.revokeObjectURL(file.url);
    this.set(kept);
  }
}
