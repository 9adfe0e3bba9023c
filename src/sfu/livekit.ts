import { on } from 'node:events';
import {
  AccessToken,
  DataPacket_Kind,
  type Room as LiveKitRoom,
  type ParticipantInfo,
  type ParticipantPermission,
  RoomServiceClient,
  ServerError,
} from 'livekit-server-sdk';
import WebSocket from 'ws';
import { type NetworkFaultKind, networkFaultOf } from '../nostr/network.ts';

const TIMEOUT_SECONDS = 3;
/** Listing thousands of rooms takes LiveKit a while. */
const LIST_TIMEOUT_SECONDS = 10;
/** The largest timeout that LiveKit takes, 136 years: it has no value for "never". */
const NEVER = 0xffff_ffff;

export interface LiveKitAccess {
  livekitUrl: string;
  livekitApiKey: string;
  livekitApiSecret: string;
}

export interface ParticipantUpdate {
  metadata?: string;
  /** Replaces every permission: one left out becomes false. */
  permission?: Partial<ParticipantPermission>;
  /** Merged; an empty value deletes. */
  attributes?: Record<string, string>;
}

type LiveKitFaultKind = NetworkFaultKind | 'wrong_key' | 'clocks_differ' | 'server_error' | 'other';

/** The message is safe to show anyone. LiveKit's own is never kept: a 401 repeats our admin token. */
export class LiveKitError extends Error {
  constructor(
    message: string,
    readonly kind: LiveKitFaultKind = 'other',
  ) {
    super(message);
  }

  /** What a cluster answers for a room whose node has died. */
  get mayBeDeadNode(): boolean {
    return this.kind === 'timed_out' || this.kind === 'server_error';
  }
}

function toLiveKitError(error: unknown): LiveKitError {
  if (error instanceof SyntaxError) return new LiveKitError('answered something that is not its API');
  if (!(error instanceof ServerError)) {
    const { message, kind } = networkFaultOf(error);
    return new LiveKitError(message, kind);
  }
  if (error.status === 401) {
    return /expired|not valid yet|\bnbf\b|\bexp\b/.test(error.message)
      ? new LiveKitError("refuses our token: its clock differs from the operator's", 'clocks_differ')
      : new LiveKitError('wrong key: it refuses LIVEKIT_API_KEY or LIVEKIT_API_SECRET', 'wrong_key');
  }
  const code = error.code && /^\w{1,40}$/.test(error.code) ? ` (${error.code})` : '';
  return new LiveKitError(`answered HTTP ${error.status}${code}`, error.status >= 500 ? 'server_error' : 'other');
}

async function call<T>(request: Promise<T>): Promise<T> {
  try {
    return await request;
  } catch (error) {
    throw toLiveKitError(error);
  }
}

/** False if the room or participant is not there. Only the code says so: a proxy's 404 has none. */
function ifPresent(request: Promise<unknown>): Promise<boolean> {
  const absent = (error: unknown) => {
    if (error instanceof ServerError && error.code === 'not_found') return false;
    throw error;
  };
  return call(request.then(() => true, absent));
}

/** LiveKit's room API. Every method throws LiveKitError. */
export class LiveKit {
  private readonly client: RoomServiceClient;
  private readonly patientClient: RoomServiceClient;

  constructor(private readonly access: LiveKitAccess) {
    const { livekitUrl, livekitApiKey, livekitApiSecret } = access;
    const connect = (requestTimeout: number) =>
      new RoomServiceClient(livekitUrl, livekitApiKey, livekitApiSecret, { requestTimeout });
    this.client = connect(TIMEOUT_SECONDS);
    this.patientClient = connect(LIST_TIMEOUT_SECONDS);
  }

  listRooms(): Promise<LiveKitRoom[]> {
    return call(this.patientClient.listRooms());
  }

  async findRoom(name: string): Promise<LiveKitRoom | undefined> {
    return (await call(this.client.listRooms([name])))[0];
  }

  /** Returns a room that exists already, unchanged. */
  createRoom(name: string, metadata: string): Promise<LiveKitRoom> {
    return call(this.client.createRoom({ name, metadata, emptyTimeout: NEVER, departureTimeout: NEVER }));
  }

  setRoomMetadata(name: string, metadata: string): Promise<boolean> {
    return ifPresent(this.client.updateRoomMetadata(name, metadata));
  }

  deleteRoom(name: string): Promise<boolean> {
    return ifPresent(this.client.deleteRoom(name));
  }

  listParticipants(room: string): Promise<ParticipantInfo[]> {
    return call(this.client.listParticipants(room));
  }

  removeParticipant(room: string, identity: string): Promise<boolean> {
    return ifPresent(this.client.removeParticipant(room, identity));
  }

  /** Ends a session that the API cannot reach, by joining unseen under its identity for a moment. */
  async displace(room: string, identity: string): Promise<void> {
    const { livekitUrl, livekitApiKey, livekitApiSecret } = this.access;
    const token = new AccessToken(livekitApiKey, livekitApiSecret, { identity, ttl: 60 });
    token.kind = 'agent';
    token.addGrant({ room, roomJoin: true, hidden: true, canPublish: false, canSubscribe: false });
    const socket = new WebSocket(new URL('/rtc?protocol=15', livekitUrl), {
      headers: { authorization: `Bearer ${await token.toJwt()}` },
      handshakeTimeout: TIMEOUT_SECONDS * 1000,
    });
    socket.on('error', () => {});
    try {
      // The second message is a renewed token, which comes once the API can reach the new session.
      const messages = on(socket, 'message', { signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000) });
      await call(messages.next().then(() => messages.next()));
      await this.removeParticipant(room, identity);
    } finally {
      socket.terminate();
    }
  }

  updateParticipant(room: string, identity: string, update: ParticipantUpdate): Promise<boolean> {
    return ifPresent(this.client.updateParticipant(room, identity, update));
  }

  muteTrack(room: string, identity: string, trackSid: string): Promise<boolean> {
    return ifPresent(this.client.mutePublishedTrack(room, identity, trackSid, true));
  }

  /** An empty list of identities would reach everyone, so it sends nothing. */
  async sendData(room: string, identities: string[], topic: string, message: object): Promise<void> {
    if (identities.length === 0) return;
    const options = { destinationIdentities: identities, topic };
    await ifPresent(
      this.client.sendData(room, Buffer.from(JSON.stringify(message)), DataPacket_Kind.RELIABLE, options),
    );
  }
}
