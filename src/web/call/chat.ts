import { type ByteStreamReader, type Room, RoomEvent } from 'livekit-client';
import { readCallState } from '../../protocol/call-state.ts';
import { keyOfIdentity } from '../../protocol/keys.ts';
import { t } from '../i18n/t.ts';
import { ProblemError } from '../problems.ts';
import { Store } from '../store.ts';
import type { ChatEntry, SharedFile } from './chat-entry.ts';
import { ChatText, type ReceivedText } from './chat-text.ts';
import { nowMs } from './clock.ts';
import { Repeats } from './data.ts';
import * as edufeed from './edufeed.ts';
import { type KeptChat, releaseFiles } from './kept-chat.ts';
import { whoHas } from './person.ts';

const IN_ROOM = { fileTopic: 'usher.file', maxFileBytes: 50_000_000, megabytes: 50 };
const IN_GROUP = { fileTopic: edufeed.FILE_TOPIC, maxFileBytes: edufeed.MAX_FILE_BYTES, megabytes: 25 };
const MAX_ENTRIES = 1000;
const REMEMBERED = 5000;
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

/** One call's messages and files. They live in this tab alone. */
export class Chat extends Store<ChatEntry[]> {
  /** The id of the last entry that was kept from an earlier stay. */
  readonly lastKeptId: number;
  readonly #format: typeof IN_ROOM;
  readonly #text: ChatText;
  readonly #repeats = new Repeats(REMEMBERED);
  #lastId: number;

  /** In a group's call it sends edufeed's formats alone, and reads ours as well. */
  constructor(
    private readonly room: Room,
    inGroup: boolean,
    private readonly kept: KeptChat,
    private call: number,
  ) {
    super(kept.open(call));
    this.lastKeptId = Math.max(0, ...this.get().map(({ id }) => id));
    this.#lastId = this.lastKeptId;
    for (const { who, nonce } of this.get()) if (nonce) this.#repeats.isRepeat(who.pubkey, nonce);
    this.#format = inGroup ? IN_GROUP : IN_ROOM;
    this.#text = new ChatText(
      room,
      inGroup,
      (identity, received) => this.#receiveText(identity, received),
      () => this.#mine(),
    );
    for (const topic of new Set([IN_ROOM.fileTopic, this.#format.fileTopic])) {
      room.registerByteStreamHandler(topic, (reader, { identity }) => void this.#receiveFile(reader, identity));
    }
    for (const event of [RoomEvent.Connected, RoomEvent.Reconnected, RoomEvent.RoomMetadataChanged]) {
      room.on(event, () => this.#followCall());
    }
    // For files that have arrived since the last entry. LiveKit also disconnects when the page is left or reloaded.
    room.once(RoomEvent.Disconnected, () => kept.write(this.call, this.get()));
  }

  get maxTextLength(): number {
    return this.#text.maxLength;
  }

  async sendText(text: string): Promise<void> {
    const nonce = await this.#text.send(text);
    this.#add(this.room.localParticipant.identity, { text, nonce, passOn: true });
  }

  async sendFile(file: File): Promise<void> {
    const { name, size, type } = file;
    const { fileTopic: topic, maxFileBytes, megabytes } = this.#format;
    if (size > maxFileBytes) {
      throw new ProblemError({
        title: t('That file is too large'),
        advice: t('Files can be up to {megabytes} MB. Send a link to it instead.', { megabytes }),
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

  /** A connection can carry over into the next call. The metadata may lag, so only a higher number counts. */
  #followCall(): void {
    const { call } = readCallState(this.room.metadata);
    if (call <= this.call) return;
    this.call = call;
    this.set(this.kept.open(call));
  }

  #mine(): edufeed.ChatMessage[] {
    this.#followCall();
    return this.get().flatMap(({ passOn, text, nonce, time }) =>
      passOn && text && nonce ? [{ text, nonce, sentAt: time }] : [],
    );
  }

  /** A repeat is known by its author's key, since their identity may change when they join again. */
  #receiveText(identity: string, received: ReceivedText): void {
    if (!this.#repeats.isRepeat(keyOfIdentity(identity), received.nonce)) this.#add(identity, received);
  }

  #receiveFile(reader: ByteStreamReader, identity: string): Promise<void> {
    const { name, size = 0, mimeType: type, attributes: { id, to } = {} } = reader.info;
    const isForAnother = to && to !== this.room.localParticipant.identity;
    if (isForAnother || (id && this.#repeats.isRepeat(identity, `file ${id}`))) return discard(reader);
    const { maxFileBytes } = this.#format;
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

  #add(identity: string, content: Partial<Omit<ChatEntry, 'id' | 'who' | 'mine'>>): number {
    this.#followCall();
    const id = ++this.#lastId;
    const sender = this.room.getParticipantByIdentity(identity);
    const entry = {
      id,
      who: whoHas(identity, sender),
      mine: sender?.isLocal ?? false,
      ...content,
      time: content.time ?? nowMs(),
      isEarlier: content.time !== undefined,
    };
    // History goes where it belongs. Anything else goes last, even if the clock has been set back.
    const later = content.time ? this.get().findIndex(({ time }) => time > entry.time) : -1;
    const entries = later < 0 ? [...this.get(), entry] : this.get().toSpliced(later, 0, entry);
    releaseFiles(entries.slice(0, -MAX_ENTRIES));
    this.set(entries.slice(-MAX_ENTRIES));
    this.kept.write(this.call, this.get());
    return id;
  }
}
