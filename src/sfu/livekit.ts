import { randomBytes } from 'node:crypto';
import { on } from 'node:events';
import { ParticipantInfo, type ParticipantPermission, type VideoGrant } from 'livekit-server-sdk';
import WebSocket from 'ws';
import { nowSeconds } from '../nostr/event.ts';
import { signJwt } from './jwt.ts';
import { type LiveKitAccess, LiveKitError, RoomService, unreachable } from './room-service.ts';

export { type LiveKitAccess, LiveKitError };

const TIMEOUT_MS = 3000;
/** Listing thousands of rooms takes LiveKit a while. */
const LIST_TIMEOUT_MS = 10_000;
/** The largest timeout that LiveKit takes, 136 years: it has no value for "never". */
const NEVER = 0xffff_ffff;
/** LiveKit takes an empty name for "no change". */
const NO_NAME = ' ';

export interface LiveKitRoom {
  name: string;
  sid: string;
  metadata: string;
  numParticipants: number;
  createdAtMs: number;
}

export interface ParticipantUpdate {
  name?: string;
  metadata?: string;
  /** Replaces every permission: one left out becomes false. */
  permission?: Partial<ParticipantPermission>;
  /** Merged; an empty value deletes. */
  attributes?: Record<string, string>;
}

type JsonObject = Parameters<typeof ParticipantInfo.fromJson>[0] & Record<string, unknown>;

const listIn = (field: unknown): JsonObject[] => (Array.isArray(field) ? field : []);

/** Read by hand, since every sweep lists every room. Protobuf's JSON may spell a field either way, or leave it out. */
function roomOf(json: Record<string, unknown>): LiveKitRoom {
  const createdAt = Number(json.creation_time ?? json.creationTime ?? 0);
  return {
    name: String(json.name ?? ''),
    sid: String(json.sid ?? ''),
    metadata: String(json.metadata ?? ''),
    numParticipants: Number(json.num_participants ?? json.numParticipants ?? 0),
    createdAtMs: Number(json.creation_time_ms ?? json.creationTimeMs) || createdAt * 1000,
  };
}

/** False if the room or participant is not there. */
function ifPresent(request: Promise<unknown>): Promise<boolean> {
  const absent = (error: unknown) => {
    if (error instanceof LiveKitError && error.kind === 'not_found') return false;
    throw error;
  };
  return request.then(() => true, absent);
}

/** LiveKit's room API. Every method throws LiveKitError. */
export class LiveKit {
  private readonly service: RoomService;

  constructor(private readonly access: LiveKitAccess) {
    this.service = new RoomService(access);
  }

  async listRooms(): Promise<LiveKitRoom[]> {
    return listIn((await this.service.call('ListRooms', { roomList: true }, {}, LIST_TIMEOUT_MS)).rooms).map(roomOf);
  }

  async findRoom(name: string): Promise<LiveKitRoom | undefined> {
    return listIn((await this.call('ListRooms', { roomList: true }, { names: [name] })).rooms).map(roomOf)[0];
  }

  /** Returns a room that exists already, unchanged. */
  async createRoom(name: string, metadata: string): Promise<LiveKitRoom> {
    const fields = { name, metadata, emptyTimeout: NEVER, departureTimeout: NEVER };
    return roomOf(await this.call('CreateRoom', { roomCreate: true }, fields));
  }

  setRoomMetadata(name: string, metadata: string): Promise<boolean> {
    return ifPresent(this.callIn(name, 'UpdateRoomMetadata', { metadata }));
  }

  deleteRoom(name: string): Promise<boolean> {
    return ifPresent(this.call('DeleteRoom', { roomCreate: true }, { room: name }));
  }

  async listParticipants(room: string): Promise<ParticipantInfo[]> {
    const { participants } = await this.callIn(room, 'ListParticipants', {});
    const sessions = listIn(participants).map((json) => ParticipantInfo.fromJson(json, { ignoreUnknownFields: true }));
    for (const session of sessions) if (session.name === NO_NAME) session.name = '';
    return sessions;
  }

  removeParticipant(room: string, identity: string): Promise<boolean> {
    return ifPresent(this.callIn(room, 'RemoveParticipant', { identity }));
  }

  /** Ends a session that the API cannot reach, by joining unseen under its identity for a moment. */
  async displace(room: string, identity: string): Promise<void> {
    const now = nowSeconds();
    const video: VideoGrant = { room, roomJoin: true, hidden: true, canPublish: false, canSubscribe: false };
    const token = signJwt(this.access, now, now + 60, { sub: identity, kind: 'agent', video });
    const socket = new WebSocket(new URL('/rtc?protocol=15', this.access.livekitUrl), {
      headers: { authorization: `Bearer ${token}` },
      handshakeTimeout: TIMEOUT_MS,
    });
    socket.on('error', () => {});
    try {
      // The second message is a renewed token, which comes once the API can reach the new session.
      const messages = on(socket, 'message', { signal: AbortSignal.timeout(TIMEOUT_MS) });
      await messages
        .next()
        .then(() => messages.next())
        .catch((error) => Promise.reject(unreachable(error)));
      await this.removeParticipant(room, identity);
    } finally {
      socket.terminate();
    }
  }

  updateParticipant(room: string, identity: string, update: ParticipantUpdate): Promise<boolean> {
    const cleared = update.name === '' && { name: NO_NAME };
    return ifPresent(this.callIn(room, 'UpdateParticipant', { identity, ...update, ...cleared }));
  }

  muteTrack(room: string, identity: string, trackSid: string): Promise<boolean> {
    return ifPresent(this.callIn(room, 'MutePublishedTrack', { identity, trackSid, muted: true }));
  }

  /** An empty list of identities would reach everyone, so it sends nothing. */
  async sendData(room: string, identities: string[], topic: string, message: object): Promise<void> {
    if (identities.length === 0) return;
    const data = Buffer.from(JSON.stringify(message)).toString('base64');
    const nonce = randomBytes(16).toString('base64');
    await ifPresent(
      this.callIn(room, 'SendData', { data, kind: 'RELIABLE', destinationIdentities: identities, topic, nonce }),
    );
  }

  private call(method: string, grant: VideoGrant, fields: object) {
    return this.service.call(method, grant, fields, TIMEOUT_MS);
  }

  private callIn(room: string, method: string, fields: object) {
    return this.call(method, { roomAdmin: true, room }, { room, ...fields });
  }
}
