import { type Room, RoomEvent } from 'livekit-client';
import { Store } from '../store.ts';
import { onNewcomer, sendMessage } from './data.ts';

// One frame can fail as each of a person's four tracks starts. Of a wrong key, LiveKit tells six times, a second apart.
const FAILURES_TO_REPORT = 5;
const FORGET_AFTER_MS = 10_000;
/** An empty message, whose only use is that a wrong key cannot open it. */
const KEY_CHECK_TOPIC = 'usher.key-check';

/** LiveKit has no event for a message that it cannot open: it throws where nobody can catch. */
function onUnreadable(room: Room, report: (identity: string) => void): void {
  const manager = room.engine.e2eeManager;
  if (!manager) return;
  const open = manager.handleEncryptedData.bind(manager);
  manager.handleEncryptedData = (payload, iv, identity, keyIndex) =>
    open(payload, iv, identity, keyIndex).catch(() => {
      report(identity);
      return { uuid: '', payload: new Uint8Array() };
    });
}

/** The session ids of the people whose media or messages cannot be decrypted. Both sides learn of it, even in silence. */
export function watchDecryption(room: Room): Store<string[]> {
  const undecodable = new Store<string[]>([]);
  const failures = new Map<string, { count: number; at: number }>();
  const check = (identity: string) => sendMessage(room, KEY_CHECK_TOPIC, {}, identity);

  function report(identity: string): void {
    const sid = room.remoteParticipants.get(identity)?.sid;
    if (!sid || undecodable.get().includes(sid)) return;
    undecodable.set([...undecodable.get(), sid]);
    check(identity).catch(() => {});
  }

  onUnreadable(room, report);
  if (room.hasE2EESetup) onNewcomer(room, check);
  room.on(RoomEvent.EncryptionError, (_error, participant) => {
    if (!participant) return;
    const at = performance.now();
    const last = failures.get(participant.sid);
    const count = last && at - last.at < FORGET_AFTER_MS ? last.count + 1 : 1;
    failures.set(participant.sid, { count, at });
    if (count >= FAILURES_TO_REPORT) report(participant.identity);
  });
  room.on(RoomEvent.ParticipantDisconnected, ({ sid }) => {
    failures.delete(sid);
    undecodable.set(undecodable.get().filter((other) => other !== sid));
  });
  return undecodable;
}
