import { EventEmitter } from 'node:events';
import { RoomEvent } from 'livekit-client';
import { expect, test } from 'vitest';
import { Chat } from '../../../src/web/call/chat.ts';
import { KeptChat } from '../../../src/web/call/kept-chat.ts';

const ADA = 'a'.repeat(64);

/** Ada's stay in a call, with as much of LiveKit's room as the chat uses. */
function stay(address: string, call: number) {
  const localParticipant = { identity: ADA, isLocal: true, sendText: async () => {} };
  const room = Object.assign(new EventEmitter(), {
    metadata: JSON.stringify({ call }),
    localParticipant,
    getParticipantByIdentity: () => localParticipant,
    registerTextStreamHandler() {},
    registerByteStreamHandler() {},
  });
  const chat = new Chat(room as never, false, new KeptChat(address, ADA), call);
  function hearOf(number: number) {
    room.metadata = JSON.stringify({ call: number });
    room.emit(RoomEvent.RoomMetadataChanged);
  }
  return { chat, hearOf, lines: () => chat.get().map(({ text }) => text) };
}

test('the chat is kept for the same call, and for no later one', async () => {
  await stay('rejoined', 0).chat.sendText('Hello');
  expect(stay('rejoined', 0).chat.get()).toMatchObject([{ text: 'Hello', passOn: true }]);
  expect(stay('rejoined', 1).lines()).toEqual([]);
  expect(stay('rejoined', 0).lines()).toEqual([]);
});

test('a connection that carries over into the next call leaves the chat behind, but not for metadata that lags', async () => {
  const { chat, hearOf, lines } = stay('carried over', 4);
  await chat.sendText('Old');
  hearOf(3);
  expect(lines()).toEqual(['Old']);
  hearOf(5);
  await chat.sendText('New');
  expect(lines()).toEqual(['New']);
  expect(stay('carried over', 5).lines()).toEqual(['New']);
});
