import { expect, test } from 'vitest';
import { doctor } from '../cli/support.ts';
import { addressOf, roomEvent } from '../support/events.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { connect } from './relay-client.ts';
import { useHosting } from './support.ts';

describeWith(['livekit'], 'a server with nothing but its own relay', () => {
  const site = useHosting();

  test('doctor finds the community with no outside relay', async () => {
    const hosted = await site.own();
    const beforeStart = await doctor(hosted.operator.env);
    expect(beforeStart.text('definition')).toContain('The operator publishes it');
    expect(beforeStart.text('relay')).toContain('The built-in relay cannot be read');

    await hosted.start();
    const ada = await hosted.add();
    const room = roomEvent(ada, { community: hosted.key });
    await (await connect(hosted)).publish(room);
    await site.livekit.waitForRoom(addressOf(room));
    const { passed, failed, text } = await doctor(hosted.operator.env);
    expect(passed).toEqual(expect.arrayContaining(['relay', 'definition', 'livekit_tag', 'lists', 'members', 'rooms']));
    expect(passed).toContain('operator_routes');
    expect(failed).toEqual([]);
    expect(text('members')).toContain('1 member');
    const { stdout } = await usher(['doctor', '--who', ada.npub, '--room', addressOf(room)], hosted.operator);
    expect(stdout).toContain('host');
  });
});
