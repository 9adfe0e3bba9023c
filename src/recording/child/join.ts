import { setTimeout as sleep } from 'node:timers/promises';
import {
  DisconnectReason,
  EncryptionType,
  type RemoteParticipant,
  type RemoteTrack,
  type RemoteTrackPublication,
  Room,
  RoomEvent,
  TrackKind,
} from '@livekit/rtc-node';
import { type Child, Ending } from './lifetime.ts';
import type { CallAccess } from './messages.ts';

/** Leaving waits for LiveKit, which may be dead. */
const LEAVE_TIMEOUT_MS = 2_000;

/** Calls `listener` for what is published now, and for all that is published later. */
export function onEachPublication(
  room: Room,
  listener: (publication: RemoteTrackPublication, participant: RemoteParticipant) => void,
): void {
  room.on(RoomEvent.TrackPublished, listener);
  for (const participant of room.remoteParticipants.values()) {
    for (const publication of participant.trackPublications.values()) listener(publication, participant);
  }
}

/**
 * Joins a call, subscribed to nothing; the token makes the participant hidden. The child ends when it is disconnected,
 * and leaves the call when it ends.
 */
export async function joinCall(
  { url, token, key }: CallAccess,
  child: Pick<Child<never>, 'end' | 'onEnd'>,
): Promise<Room> {
  const room = new Room();
  const encryption = key === undefined ? undefined : { keyProviderOptions: { sharedKey: Buffer.from(key) } };
  const joining = room.connect(url, token, { autoSubscribe: false, dynacast: false, encryption });
  child.onEnd(() => Promise.race([joining.then(() => room.disconnect()).catch(() => {}), sleep(LEAVE_TIMEOUT_MS)]));
  await joining.catch((error: unknown) => {
    throw new Ending('join_failed', error instanceof Error ? error.message : String(error));
  });
  room.on(RoomEvent.Disconnected, (reason) => child.end('disconnected', DisconnectReason[reason]));
  // It hears nothing while it tries, and silence in the file would hide the gap. The operator starts another.
  room.on(RoomEvent.Reconnecting, () => child.end('disconnected', 'the connection was lost'));
  return room;
}

/** Whether this child can decode what is published. Without the key, encrypted sound decodes as loud noise. */
export function canDecode(room: Room, { encryptionType = EncryptionType.NONE }: RemoteTrackPublication): boolean {
  return Boolean(room.e2eeManager) || encryptionType === EncryptionType.NONE;
}

function isWantedSound(room: Room, publication: RemoteTrackPublication): boolean {
  return publication.kind === TrackKind.KIND_AUDIO && canDecode(room, publication);
}

/** Whether `onEachSound` has been given all the tracks that it has asked for. */
export function hearsEveryone(room: Room): boolean {
  return [...room.remoteParticipants.values()]
    .flatMap(({ trackPublications }) => [...trackPublications.values()])
    .every((publication) => publication.track !== undefined || !isWantedSound(room, publication));
}

/** Subscribes to all sound that can be decoded, and calls `listener` with each track. */
export function onEachSound(room: Room, listener: (track: RemoteTrack, participant: RemoteParticipant) => void): void {
  room.on(RoomEvent.TrackSubscribed, (track, publication, participant) => {
    if (publication.kind === TrackKind.KIND_AUDIO) listener(track, participant);
  });
  onEachPublication(room, (publication) => {
    if (isWantedSound(room, publication)) publication.setSubscribed(true);
  });
}
