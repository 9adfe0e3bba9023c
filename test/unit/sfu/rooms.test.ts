import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
import { parseRoom } from '../../../src/access/room.ts';
import { LiveKitError } from '../../../src/sfu/livekit.ts';
import { LiveKitRooms } from '../../../src/sfu/rooms.ts';
import { roomEvent } from '../../support/events.ts';
import { newKey } from '../../support/keys.ts';
import { OPERATOR_URL } from '../world.ts';

const NAME = 'usher-room';

/** One room of LiveKit's, in memory. As in LiveKit, a change times out if the room goes away while it is being made. */
class OneRoom {
  room = undefined;
  made = 0;
  duringNextChange = undefined;

  async findRoom() {
    return this.room && { ...this.room };
  }

  async createRoom(name, metadata) {
    this.room ??= { name, sid: `RM_${++this.made}`, metadata, numParticipants: 0, createdAtMs: 0 };
    return { ...this.room };
  }

  deleteRoom() {
    return this.change(undefined);
  }

  setRoomMetadata(_name, metadata) {
    return this.change({ ...this.room, metadata });
  }

  private async change(result) {
    const meanwhile = this.duringNextChange;
    this.duringNextChange = undefined;
    if (meanwhile) {
      await meanwhile();
      throw new LiveKitError('timed out', 'timed_out');
    }
    this.room = result;
    return true;
  }
}

const room = parseRoom(roomEvent(newKey(), { community: newKey() }));

describe.each([
  ['destroying', (rooms) => rooms.destroy(NAME, 'it was closed'), undefined],
  ['updating', (rooms) => rooms.ensure(NAME, room, 'it is open'), expect.stringContaining(room.address)],
])('when %s a room times out', (_, change, changedMetadata) => {
  async function changeWhile(meanwhile) {
    const livekit = new OneRoom();
    const ownership = { url: OPERATOR_URL, owns: () => true, learnFrom() {} };
    const rooms = new LiveKitRooms(livekit, { roomPrefix: 'usher-' }, ownership, () => ({}), pino({ level: 'silent' }));
    await livekit.createRoom(NAME, 'first');
    await rooms.find(NAME);
    livekit.duringNextChange = () => meanwhile(livekit);
    await change(rooms);
    return livekit;
  }

  test('it is tried again if the same room is still there', async () => {
    expect((await changeWhile(() => {})).room?.metadata).toEqual(changedMetadata);
  });

  test('a room that another replica has destroyed is not made again', async () => {
    expect(await changeWhile((livekit) => livekit.deleteRoom())).toMatchObject({ room: undefined, made: 1 });
  });

  test('a room that has been opened again meanwhile is left alone', async () => {
    const reopen = (livekit) => livekit.deleteRoom().then(() => livekit.createRoom(NAME, 'second'));
    expect((await changeWhile(reopen)).room).toMatchObject({ sid: 'RM_2', metadata: 'second' });
  });
});
