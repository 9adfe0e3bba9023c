// @module-tag long
import { expect, test } from 'vitest';
import { parseMessage } from '../../src/community/relay/messages.ts';
import { samples } from '../faults/fuzz.ts';
import { addressOf, roomEvent } from '../support/events.ts';
import { describeWith } from '../support/needs.ts';
import { framesAbout, member, stranger } from './frames.ts';
import { connect } from './relay-client.ts';
import { useHosted } from './support.ts';

describeWith(['livekit'], 'the built-in relay, sent nonsense', () => {
  const { hosted } = useHosted();

  test('answers it all with no fault of its own, and shows a stranger nothing private', async () => {
    await hosted.as().setMember({ pubkey: member.pubkey });
    const room = roomEvent(await hosted.add(), { community: hosted.key, d: 'weekly' });
    const [insider, outsider] = [await connect(hosted, member), await connect(hosted, stranger)];
    await insider.publish(room);
    const real = [hosted.key.pubkey, member.pubkey, addressOf(room), room.id, 'open', '1', hosted.relayUrl];
    const requestId = (frame) => parseMessage(frame).subscription;
    for (const [index, frame] of samples(framesAbout(real), 500).entries()) {
      // No one wait covers the whole run.
      if (index % 50 === 0) await Promise.all([insider.flush(), outsider.flush()]);
      for (const client of [insider, outsider]) {
        client.socket.send(frame);
        if (requestId(frame)) client.send('CLOSE', requestId(frame));
      }
    }
    await Promise.all([insider.flush(), outsider.flush()]);

    const shown = outsider.frames.filter(([type]) => type === 'EVENT').map(([, , { kind }]) => kind);
    expect(shown.filter((kind) => kind !== 10222 && kind !== 24133)).toEqual([]);
    expect(insider.frames.filter(([type, , accepted]) => type === 'OK' && accepted).length).toBeGreaterThan(2);
    expect(hosted.operator.logs.filter(({ err }) => err)).toEqual([]);
    expect(await hosted.outcome(member, addressOf(room))).toBe('200');
  }, 180_000);
});
