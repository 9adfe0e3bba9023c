import type { Event } from 'nostr-tools';
import {
  addressOf,
  type DefinitionOptions,
  type DeletionOptions,
  definitionEvent,
  deletionEvent,
  type Extras,
  listEvent,
  naddrOf,
  type RoomOptions,
  roomEvent,
  tagValue,
} from './events.ts';
import type { Key } from './keys.ts';

export interface AnyRelay {
  url: string;
  publish(...events: Event[]): Promise<void>;
  start(): Promise<unknown>;
  stop(): Promise<unknown>;
  restart(): Promise<unknown>;
}

/** A community as its people would run it. Each change is published, and resolves at the relay's OK. */
export class Community {
  readonly pubkey: string;

  constructor(
    readonly key: Key,
    readonly relay: AnyRelay,
    readonly operatorUrl: string,
  ) {
    this.pubkey = key.pubkey;
  }

  async publish(event: Event) {
    await this.relay.publish(event);
    return event;
  }

  define(options: Partial<DefinitionOptions> = {}) {
    const usual = { operatorUrl: this.operatorUrl, relays: [this.relay.url] };
    return this.publish(definitionEvent(this.key, { ...usual, ...options }));
  }

  setMembers(members: (Key | string)[], options?: Extras & { d?: string }) {
    return this.publish(listEvent(this.key, members, options));
  }

  /** A room that no relay has been told of. */
  draftRoom(author: Key, options: RoomOptions = {}) {
    return new MeetingRoom(this, author, options);
  }

  async addRoom(author: Key, options?: RoomOptions) {
    const room = this.draftRoom(author, options);
    await this.publish(room.event);
    return room;
  }
}

export class MeetingRoom {
  /** The latest version. */
  event: Event;
  readonly address: string;
  readonly d: string;
  readonly naddr: string;

  constructor(
    readonly community: Community,
    readonly author: Key,
    private options: RoomOptions,
  ) {
    this.event = this.nextVersion(options);
    this.address = addressOf(this.event);
    this.d = tagValue(this.event, 'd') as string;
    this.naddr = naddrOf(this.event, [community.relay.url]);
  }

  /** The body that edufeed sends to POST /token. */
  get request() {
    return { room: this.address, community: this.community.pubkey };
  }

  /** Signs a version with these changes, without publishing it. */
  nextVersion(changes: RoomOptions) {
    const { pubkey: community, operatorUrl } = this.community;
    this.options = { ...this.options, d: this.d, createdAt: undefined, ...changes };
    this.event = roomEvent(this.author, { ...this.options, community, operatorUrl });
    return this.event;
  }

  update(changes: RoomOptions) {
    return this.community.publish(this.nextVersion(changes));
  }

  delete(options?: DeletionOptions) {
    return this.community.publish(deletionEvent(this.author, this.event, options));
  }
}
