import { extname } from 'node:path';
import { addAbortSignal } from 'node:stream';
import type { Hold } from '../../access/decision.ts';
import { decideOnRecording, NOT_IN_THAT_CALL, type RecordingAccess } from '../../access/recording.ts';
import type { RoomReference } from '../../access/room.ts';
import type { Parts } from '../../calls/parts.ts';
import { parseAddress } from '../../nostr/address.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { Failure } from '../../protocol/errors.ts';
import { moderates, type Role } from '../../protocol/roles.ts';
import type * as api from '../../protocol/types.ts';
import { Problems } from '../problems.ts';
import { bucketOrigin } from './bucket-origin.ts';
import { chunksOf } from './chunks.ts';
import { dispositionOf, downloadName } from './download-name.ts';
import { type ByteRange, mediaName, type RecordingFiles, transcriptName, typeOf } from './files.ts';
import { KeptRecordings, type KeptRecordingsParts, type Recording, unreachable } from './kept-recordings.ts';
import { PlaybackLinks } from './links.ts';
import { openRecordingFiles } from './open.ts';

const MAX_LOOK_UPS = 10;
/** What a viewer who has stopped reading holds. */
const CHUNK_BYTES = 64 * 1024;
/** A player keeps to the bucket's URL once it has been sent there, so that must last a viewing, with pauses. */
const PRESIGNED_SPARE_SECONDS = 1800;

const noSuchRecording = () => new Failure('not_found', 'There is no such recording. It may have been deleted.');
const UNFINISHED = {
  code: 'failed',
  message: 'This recording was cut short. It will be finished when the server has RECORDING=on again.',
} as const;

export type LibraryParts = KeptRecordingsParts & Parts<'decisions' | 'relays'>;

/** A file that somebody may have. */
export interface Playback {
  viewer: string;
  size: number;
  type: string;
  disposition: string;
  /** Where the bucket will serve it, if the viewer is to be sent there. */
  elsewhere: string | undefined;
  /** The caller reads it until it ends or fails, or breaks off. `hangUp` ends a wait for the bucket's next bytes. */
  read(range: ByteRange, hangUp: AbortSignal): Promise<AsyncIterable<Uint8Array>>;
  /** For an answer that takes long. Doubt does not cut it short. */
  isStillAllowed(): boolean;
}

/** Lists, plays and deletes recordings for those who may. It works with RECORDING off. Its methods throw Failures. */
export class RecordingLibrary {
  readonly kept: KeptRecordings;
  readonly #links: PlaybackLinks;

  static async open(parts: LibraryParts): Promise<RecordingLibrary> {
    return new RecordingLibrary(await openRecordingFiles(parts.settings), parts);
  }

  private constructor(
    private readonly files: RecordingFiles,
    private readonly parts: LibraryParts,
  ) {
    this.kept = new KeptRecordings(files, parts);
    this.#links = new PlaybackLinks(parts.settings);
  }

  /** Newest first. With no room, all that they are known to be allowed: no relay is asked. */
  async list(pubkey: string, room: RoomReference | undefined): Promise<api.Recording[]> {
    const recordings = this.kept.all(nowSeconds()).filter(({ scope }) => !room || isNamedBy(room, scope));
    const judged = await Promise.all(
      recordings.map(async (recording) => ({
        recording,
        access: room ? await this.#resolve(pubkey, recording) : this.#decide(pubkey, recording),
      })),
    );
    const views = judged.flatMap(({ recording, access }) =>
      access.outcome === 'allow' ? this.#view(recording, pubkey, access.role) : [],
    );
    const isMember = views.length > 0 || judged.some(({ access }) => access === NOT_IN_THAT_CALL);
    if (room && !isMember) await this.#mustBelong(pubkey, room, judged[0]?.access);
    return (await Promise.all(views)).sort((a, b) => b.started_at - a.started_at);
  }

  async remove(pubkey: string, id: string, onDeleted: (by: string, recording: Recording) => void): Promise<void> {
    const { recording, role } = await this.#allowed(pubkey, id);
    if (role !== 'host') throw new Failure('not_allowed', "Only the room's hosts can delete its recordings.");
    if (this.kept.isBeingMade(recording)) {
      throw new Failure('not_allowed', 'This recording is still being made. Stop it, and delete it once it is ready.');
    }
    await this.kept.remove(id, () => onDeleted(pubkey, recording));
    this.parts.log.info({ room: recording.scope, recording: id, by: pubkey }, 'recording deleted');
  }

  pubkeyOf(name: string, signed: unknown): string | undefined {
    return this.#links.signedFor(name, signed)?.pubkey;
  }

  /** The file behind a URL that `list` gave. */
  async play(name: string, signed: unknown, kind: 'inline' | 'attachment'): Promise<Playback> {
    const { pubkey, until } = this.#links.viewerOf(name, signed, nowSeconds());
    const id = name.slice(0, name.lastIndexOf('.'));
    const { recording } = await this.#allowed(pubkey, id);

    const isMedia = name !== transcriptName(id);
    const size = await (isMedia ? this.kept.sizeOfMedia(recording) : this.files.sizeOf(name)).catch(unreachable);
    if (size === undefined) throw new Failure('not_found', Problems.fileMissing.message);
    const shown = {
      type: typeOf(name),
      disposition: dispositionOf(kind, downloadName(recording.value, extname(name))),
    };
    const { duration } = (await this.kept.asFound(recording)).value;
    const seconds = Math.min(until - nowSeconds(), Math.ceil(duration) + PRESIGNED_SPARE_SECONDS);
    // A page reads a transcript with a script, for which the bucket would need CORS rules.
    const goesToBucket = isMedia && bucketOrigin(this.parts.settings) !== undefined;
    return {
      ...shown,
      viewer: pubkey,
      size,
      elsewhere: goesToBucket ? await this.files.presign?.(name, { ...shown, seconds }) : undefined,
      read: (range, hangUp) => this.#read(name, range, hangUp),
      isStillAllowed: () => {
        const current = this.kept.find(id, nowSeconds());
        return current !== undefined && this.#decide(pubkey, current).outcome !== 'refuse';
      },
    };
  }

  async #read(name: string, range: ByteRange, hangUp: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    const path = this.files.pathOf?.(name);
    if (path) return chunksOf({ path, ...range }, CHUNK_BYTES);
    const stream = await this.files.read(name, range).catch(unreachable);
    if (!stream) throw noSuchRecording();
    return addAbortSignal(hangUp, stream);
  }

  async #allowed(pubkey: string, id: string): Promise<{ recording: Recording; role: Role }> {
    const recording = this.kept.find(id, nowSeconds());
    if (!recording) throw noSuchRecording();
    const access = await this.#resolve(pubkey, recording);
    if (access.outcome !== 'allow') throw Failure.of(access);
    return { recording, role: access.role };
  }

  #decide(pubkey: string, { scope, value }: Recording): RecordingAccess {
    return decideOnRecording(this.parts.catalog, { pubkey, address: scope, call: value }, nowSeconds());
  }

  /** Asks the relays for what the answer lacks. */
  async #resolve(pubkey: string, recording: Recording): Promise<Exclude<RecordingAccess, Hold>> {
    const first = this.#decide(pubkey, recording);
    if (first.outcome !== 'hold') return first;
    const answered = await Promise.all(
      first.missing.slice(0, MAX_LOOK_UPS).map((one) => this.parts.relays.lookUp(one)),
    );
    const access = this.#decide(pubkey, recording);
    if (access.outcome !== 'hold') return access;
    if (answered.every(Boolean)) return { outcome: 'refuse', code: access.code, message: access.message };
    throw new Failure('relays_unavailable', 'A relay that says who belongs cannot be reached. Try again shortly.');
  }

  /** Someone who does not belong gets what the room itself would tell them, whether or not it has recordings. */
  async #mustBelong(pubkey: string, room: RoomReference, access: RecordingAccess | undefined): Promise<void> {
    const { catalog, decisions } = this.parts;
    const decision = await decisions.resolve({ pubkey, room, evenIfShut: true });
    if (decision.outcome === 'admit') {
      if (decision.guest) throw new Failure('not_a_member', 'Recordings are for members, and you are a guest.');
      return;
    }
    // Only members are told that a room is not found. For them, one that is over has simply no recordings left.
    const isOver = 'address' in room && catalog.event(room.address, nowSeconds()) === 'ended';
    if (decision.code === 'room_not_found' && isOver) {
      if (access?.outcome === 'refuse') throw Failure.of(access);
    } else if (!decision.outside) throw Failure.of(decision);
  }

  /** What is wrong with it that its record does not say. */
  async #faultOf(recording: Recording): Promise<api.CaptureProblem | undefined> {
    const { status } = recording.value;
    if (status === 'recording') return this.kept.isBeingMade(recording) ? undefined : UNFINISHED;
    return status === 'ready' && (await this.kept.lacksFile(recording)) ? Problems.fileMissing : undefined;
  }

  async #view(listed: Recording, pubkey: string, role: Role): Promise<api.Recording> {
    const recording = await this.kept.asFound(listed);
    const { id, scope, value } = recording;
    const fault = await this.#faultOf(recording);
    const isPlayable = value.status === 'ready' && !fault;
    const urlOf = (name: string) => (isPlayable ? this.#links.urlOf(name, pubkey, nowSeconds()) : null);
    return {
      id,
      room: scope,
      title: value.title,
      call: value.call,
      status: fault ? 'failed' : value.status,
      paused: (value.status === 'recording' && value.paused) || undefined,
      started_at: value.startedAt,
      duration: value.duration,
      size: value.size,
      type: value.type === 'audio/mp4' ? 'audio' : 'video',
      url: urlOf(mediaName(id, value.type)),
      transcript_url: value.transcript ? urlOf(transcriptName(id)) : null,
      gaps: value.gaps ?? [],
      may_delete: role === 'host',
      // Why it ended early is the server's business, which only those who run the room are told.
      problem: fault ?? (moderates(role) ? value.problem : null),
    };
  }
}

function isNamedBy(room: RoomReference, address: string): boolean {
  return 'address' in room ? room.address === address : room.d === parseAddress(address)?.d;
}
