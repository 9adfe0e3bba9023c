import { clock } from './clock.ts';

const LATENCY_MS = 3;
const COUNT_LAG_SECONDS = 5;
const LEEWAY_SECONDS = 60;
const RENEWED_TOKEN_SECONDS = 600;
const ACTIVE = 2;

const claimsOf = (token: string) => JSON.parse(Buffer.from(token.split('.')[1], 'base64url').toString());
export const hasExpired = (token: string) => claimsOf(token).exp + LEEWAY_SECONDS <= clock.seconds;
export const keyIn = (token: string): string => claimsOf(token).sub;
export const mayPublishWith = (token: string) => claimsOf(token).video.canPublish !== false;

export type Session = ReturnType<typeof sessionOf>;

function sessionOf(token: string, sid: string) {
  const { sub, metadata, attributes } = claimsOf(token);
  return {
    sid,
    identity: sub as string,
    kind: 0,
    state: ACTIVE,
    joinedAt: BigInt(clock.seconds),
    joinedAtMs: BigInt(Date.now()),
    metadata: metadata as string,
    attributes: { ...attributes } as Record<string, string>,
    permission: { canSubscribe: true, canPublish: mayPublishWith(token), canPublishSources: [] },
    tracks: [],
  };
}

/** The token that LiveKit hands a session in place of the one that it came with. Signatures are not simulated. */
export function renewed(token: string, { metadata, attributes, permission: { canPublish } }: Session): string {
  const claims = claimsOf(token);
  const exp = clock.seconds + RENEWED_TOKEN_SECONDS;
  const fresh = { ...claims, exp, metadata, attributes, video: { ...claims.video, canPublish } };
  const [header, , signature] = token.split('.');
  return [header, Buffer.from(JSON.stringify(fresh)).toString('base64url'), signature].join('.');
}

interface Room {
  name: string;
  sid: string;
  metadata: string;
  sessions: Session[];
}

/** LiveKit in memory. Like the real one, it takes any token that has not expired, and makes the room if need be. */
export class LiveKitServer {
  static current: LiveKitServer;
  readonly rooms = new Map<string, Room>();
  /** The operator's messages to people in calls. */
  readonly sent = [];
  onWebhook: (room: string) => void = () => {};
  onPutOut: (session: Session) => void = () => {};
  private ids = 0;

  constructor() {
    LiveKitServer.current = this;
  }

  open(name: string, metadata = ''): Room {
    if (!this.rooms.has(name)) this.rooms.set(name, { name, sid: `RM_${++this.ids}`, metadata, sessions: [] });
    return this.rooms.get(name);
  }

  connect(token: string): Session {
    const room = this.open(claimsOf(token).video.room);
    const session = sessionOf(token, `PA_${++this.ids}`);
    room.sessions = [...room.sessions.filter(({ identity }) => identity !== session.identity), session];
    this.onWebhook(room.name);
    return session;
  }

  disconnect(session: Session): void {
    const room = [...this.rooms.values()].find(({ sessions }) => sessions.includes(session));
    room.sessions = room.sessions.filter((other) => other !== session);
    this.onWebhook(room.name);
  }

  putOut(session: Session): void {
    this.disconnect(session);
    this.onPutOut(session);
  }
}

function describeRoom({ name, sid, metadata, sessions }: Room) {
  const counted = sessions.filter(({ joinedAt }) => joinedAt <= clock.seconds - COUNT_LAG_SECONDS);
  return { name, sid, metadata, numParticipants: counted.length };
}

/** Stands in for the class that calls LiveKit's API. */
export function roomServiceStandIn({ LiveKitError }: typeof import('../../../src/sfu/room-service.ts')) {
  const found = <T>(thing: T | undefined): T => {
    if (!thing) throw new LiveKitError('answered HTTP 404 (not_found)', 'not_found');
    return thing;
  };
  const sessionIn = (server: LiveKitServer, { room, identity }) =>
    found(server.rooms.get(room)?.sessions.find((session) => session.identity === identity));
  const asJson = (one: Session) => ({ ...one, joinedAt: String(one.joinedAt), joinedAtMs: String(one.joinedAtMs) });

  const methods = {
    ListRooms: ({ rooms }: LiveKitServer, { names }) => ({
      rooms: [...rooms.values()].filter(({ name }) => names?.includes(name) ?? true).map(describeRoom),
    }),
    CreateRoom: (server, { name, metadata }) => describeRoom(server.open(name, metadata)),
    UpdateRoomMetadata: ({ rooms }, { room, metadata }) => Object.assign(found(rooms.get(room)), { metadata }),
    DeleteRoom(server: LiveKitServer, { room }) {
      for (const session of found(server.rooms.get(room)).sessions) server.putOut(session);
      server.rooms.delete(room);
      server.onWebhook(room);
    },
    ListParticipants: ({ rooms }, { room }) => ({ participants: rooms.get(room)?.sessions.map(asJson) }),
    RemoveParticipant: (server, fields) => server.putOut(sessionIn(server, fields)),
    UpdateParticipant(server, { metadata, permission, attributes, room, identity }) {
      const session = sessionIn(server, { room, identity });
      const merged = Object.entries<string>({ ...session.attributes, ...attributes });
      session.attributes = Object.fromEntries(merged.filter(([, value]) => value !== ''));
      session.metadata = metadata ?? session.metadata;
      session.permission = permission ?? session.permission;
    },
    SendData({ sent }: LiveKitServer, { destinationIdentities, topic, data }) {
      for (const to of destinationIdentities) sent.push({ to, topic, data: JSON.parse(atob(data)) });
    },
  };

  return class RoomService {
    async call(method: string, _grant, fields) {
      await clock.sleep(LATENCY_MS);
      return methods[method](LiveKitServer.current, fields) ?? {};
    }
  };
}

export class TokenVerifier {
  async verify(token: string) {
    if (hasExpired(token)) throw new Error('expired');
    return claimsOf(token);
  }
}
