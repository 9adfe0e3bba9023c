import { EventEmitter } from 'node:events';
import { RoomEvent } from 'livekit-client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { watchDecryption } from '../../../src/web/call/encryption.ts';

test.each([
  ['the first frame of each of four tracks', [0, 0, 1, 1], []],
  ['a frame now and then', [0, 60, 60, 60, 60, 60, 60], []],
  ['a track that goes on failing', [0, 1, 1, 1, 1, 1], ['session']],
  ['a track of few frames that goes on failing', [0, 5, 5, 5, 5, 5], ['session']],
])('whether the key is taken to differ after %s', (_name, pauses, undecodable) => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const sender = { identity: 'sender', sid: 'session' };
  const room = Object.assign(new EventEmitter(), {
    engine: {},
    remoteParticipants: new Map([[sender.identity, sender]]),
    localParticipant: { publishData: async () => {} },
  });
  const watched = watchDecryption(room as never);
  for (const seconds of pauses) {
    vi.advanceTimersByTime(seconds * 1000);
    room.emit(RoomEvent.EncryptionError, new Error('Decryption failed'), sender);
  }
  expect(watched.get()).toEqual(undecodable);
});
