import type { Logger } from 'pino';
import type { Room } from '../access/room.ts';
import { SharedCalls } from '../async/shared-calls.ts';
import { normalizeUrl } from '../nostr/url.ts';
import { type CallState, type EndCause, readCallState } from '../protocol/call-state.ts';
import { type LiveKit, LiveKitError, type LiveKitRoom } from './livekit.ts';
import { endedMetadata, readRoomMetadata, roomMetadata, roomName } from './names.ts';

/** Times here are on the monotonic clock, where 0 is the start of the process. */
const NEVER = Number.NEGATIVE_INFINITY;

/** A room whose metadata names an operator. */
export interface LabelledRoom {
  address: string | undefined;
  operator: string;
  createdAtMs: number;
}

export interface Ownership {
  /** The address that our rooms are to carry. */
  readonly url: string;
  owns(room: LabelledRoom): boolean;
  learnFrom(room: LabelledRoom): void;
}

/** A LiveKit room with our prefix, as last seen. */
export class KnownRoom {
  /** LiveKit's count, which lags by up to 5 s. */
  participants = 0;
  seenAt = NEVER;
  /** We have seen this very room, and not an earlier one of its name, while it was meant to exist. */
  wasWanted = false;
  private read: { metadata: string; call: number } | undefined;

  constructor(
    readonly sid: string,
    public metadata: string,
    public address: string | undefined,
    public label: LabelledRoom | undefined,
    private readonly ownership: Ownership,
  ) {}

  /** The call that its metadata names. Every token request asks. */
  get call(): number {
    const { metadata } = this;
    if (this.read?.metadata !== metadata) this.read = { metadata, call: readCallState(metadata).call };
    return this.read.call;
  }

  /** It is another operator's, and is never touched. The answer changes with what the operator learns. */
  get foreign(): boolean {
    return this.label !== undefined && !this.ownership.owns(this.label);
  }
}

/** Which of our rooms exist in LiveKit, and the calls that make and destroy them. Methods throw LiveKitError. */
export class LiveKitRooms {
  private readonly known = new Map<string, KnownRoom>();
  private readonly ensuring = new SharedCalls<void>();
  /** Rooms found absent while a listing was under way, which that listing may still show. */
  private readonly goneSinceListing = new Set<string>();
  /** A room vanished that we did not delete: LiveKit may have restarted. */
  onSurprise: () => void = () => {};

  constructor(
    private readonly livekit: LiveKit,
    private readonly settings: { roomPrefix: string },
    private readonly ownership: Ownership,
    private readonly noticesFor: (address: string) => Partial<CallState>,
    private readonly log: Logger,
  ) {}

  nameOf(address: string): string {
    return roomName(this.settings.roomPrefix, address);
  }

  hasOurPrefix(name: string): boolean {
    return name.startsWith(this.settings.roomPrefix);
  }

  get(name: string): KnownRoom | undefined {
    return this.known.get(name);
  }

  *ours(): Iterable<[string, KnownRoom]> {
    for (const entry of this.known) if (!entry[1].foreign) yield entry;
  }

  *theirs(): Iterable<[string, KnownRoom]> {
    for (const entry of this.known) if (entry[1].foreign) yield entry;
  }

  isUpToDate(name: string, room: Room): boolean {
    return this.known.get(name)?.metadata === this.metadataOf(room);
  }

  /** Makes every token request ask LiveKit again, until the next listing. */
  distrustAll(): void {
    for (const room of this.known.values()) room.seenAt = NEVER;
  }

  async refreshAll(): Promise<void> {
    const startedAt = performance.now();
    this.goneSinceListing.clear();
    const listed = await this.livekit.listRooms();
    for (const room of listed) {
      if (this.hasOurPrefix(room.name) && !this.goneSinceListing.has(room.name)) this.note(room);
    }
    for (const [name, { seenAt }] of this.known) if (seenAt < startedAt) this.known.delete(name);
  }

  /** Asks LiveKit afresh. */
  async find(name: string): Promise<KnownRoom | undefined> {
    const before = this.known.get(name);
    const room = await this.livekit.findRoom(name);
    if (room) return this.note(room);
    if (before && this.forget(name)) this.onSurprise();
    return undefined;
  }

  /** Asks LiveKit afresh, and makes the room or mends its metadata. */
  ensure(name: string, room: Room, reason: string): Promise<void> {
    return this.ensuring.run(name, async () => this.provide(name, room, await this.find(name), reason));
  }

  /** As `ensure`, for a caller that has just called `find`. */
  async provide(name: string, room: Room, found: KnownRoom | undefined, reason: string): Promise<void> {
    const metadata = this.metadataOf(room);
    let known = found;
    if (!known) {
      const created = await this.livekit.createRoom(name, metadata);
      if (!this.known.has(name)) this.log.info({ room: room.address, name, reason }, 'room created');
      known = this.note(created);
    }
    if (known.foreign) throw new LiveKitError('another operator has a room of this name: change ROOM_PREFIX');
    known.wasWanted = true;
    if (known.metadata === metadata) return;
    if (!(await this.onLiveNode(name, known.sid, () => this.livekit.setRoomMetadata(name, metadata)))) return;
    Object.assign(known, { metadata, address: room.address, label: undefined });
    this.log.info({ room: room.address, name, reason: 'its event or its call changed' }, 'room updated');
  }

  /** Tells those in the room why it is about to go. A failure must not keep them in it, so it only gives false. */
  async announceEnd(name: string, known: KnownRoom, cause: EndCause): Promise<boolean> {
    const metadata = endedMetadata(known.metadata, cause);
    if (metadata === known.metadata) return true;
    // Nobody is to be given a token on the strength of it.
    Object.assign(known, { metadata, seenAt: NEVER });
    return this.livekit.setRoomMetadata(name, metadata).catch((error) => {
      if (error instanceof LiveKitError) return false;
      throw error;
    });
  }

  async destroy(name: string, reason: string): Promise<void> {
    const known = this.known.get(name);
    // First, so that nobody is given a token on the strength of it.
    this.forget(name);
    const wasThere = await this.onLiveNode(name, known?.sid, () => this.livekit.deleteRoom(name)).catch((error) => {
      if (known) this.known.set(name, Object.assign(known, { seenAt: NEVER }));
      throw error;
    });
    this.forget(name);
    if (wasThere) this.log.info({ room: known?.address, name, reason }, 'room destroyed');
  }

  private metadataOf(room: Room): string {
    return roomMetadata(room, this.ownership.url, this.noticesFor(room.address));
  }

  /** A cluster keeps the record of a room whose node died, and cannot change it until CreateRoom moves it to another. */
  private async onLiveNode(name: string, sid: string | undefined, change: () => Promise<boolean>): Promise<boolean> {
    try {
      return await change();
    } catch (error) {
      if (!(error instanceof LiveKitError) || !error.mayBeDeadNode) throw error;
      // A change hangs just the same when another replica destroys the room first. By now it may be open again.
      const room = await this.livekit.findRoom(name);
      if (!room || room.sid !== sid) return false;
      await this.livekit.createRoom(name, room.metadata);
      return change();
    }
  }

  private forget(name: string): boolean {
    const wasKnown = this.known.delete(name);
    if (wasKnown) this.goneSinceListing.add(name);
    return wasKnown;
  }

  private note({ name, sid, metadata, numParticipants, createdAtMs }: LiveKitRoom): KnownRoom {
    const { ownership } = this;
    let known = this.known.get(name);
    if (known?.metadata !== metadata || known.sid !== sid) {
      const { address: named, operator } = readRoomMetadata(metadata);
      const address = named !== undefined && this.nameOf(named) === name ? named : undefined;
      const label =
        operator === undefined ? undefined : { address, operator: normalizeUrl(operator) ?? operator, createdAtMs };
      known = new KnownRoom(sid, metadata, address, label, ownership);
      this.known.set(name, known);
    }
    if (known.label) ownership.learnFrom(known.label);
    known.participants = numParticipants;
    known.seenAt = performance.now();
    return known;
  }
}
