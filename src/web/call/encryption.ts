import { type Room, RoomEvent } from 'livekit-client';
import { Store } from '../store.ts';

// One frame can fail while a track starts. A wrong key goes on failing.
const FAILURES_TO_REPORT = 2;

/** The session ids of the people whose media cannot be decrypted. */
export function watchDecryption(room: Room): Store<string[]> {
  const undecodable = new Store<string[]>([]);
  const failures = new Map<string, number>();
  room.on(RoomEvent.EncryptionError, (_error, participant) => {
    if (!participant || participant.isLocal) return;
    const count = (failures.get(participant.sid) ?? 0) + 1;
    failures.set(participant.sid, count);
    if (count === FAILURES_TO_REPORT) undecodable.set([...undecodable.get(), participant.sid]);
  });
  room.on(RoomEvent.ParticipantDisconnected, ({ sid }) => {
    failures.delete(sid);
    undecodable.set(undecodable.get().filter((other) => other !== sid));
  });
  return undecodable;
}
