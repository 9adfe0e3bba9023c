// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { joinCall } from '../support/participant.ts';
import { until } from '../support/wait.ts';
import { launchChromium, Visitor } from '../web/browser.ts';
import { prepareProduction } from './support/production.ts';

describeWith(
  ['livekit', 'caddy', 'docker-compose', 'chromium', 'ffmpeg'],
  "docs/deploy.md's steps for a community with its own key",
  () => {
    test('lead from an empty folder to a link that opens a call in a browser', { timeout: 180_000 }, async () => {
      const stack = await prepareProduction({ newCommunity: true });
      onTestFinished(() => stack.stop());
      await Promise.all([stack.caddy, stack.livekit, stack.operator].map((service) => service.start()));

      async function admin(...args: string[]) {
        const { code, output } = await usher([...args, '--key-file', 'community.key'], { cwd: stack.folder });
        expect(code, output).toBe(0);
        return output;
      }
      await admin('community', 'create');
      await admin('member', 'add', stack.alice.npub);
      const [link] = /http\S+\/join\/\S+/.exec(await admin('room', 'create', 'Weekly call'));
      await until('the room', async () => (await stack.livekitApi.listRooms()).length);
      const doctor = await usher(['doctor'], { env: stack.operator.env });
      expect(doctor.code, doctor.output).toBe(0);

      const browser = await launchChromium();
      onTestFinished(() => browser.close());
      const alice = await Visitor.create(browser, { key: stack.alice });
      await alice.signIn(link);
      await alice.join();

      const host = await joinCall(JSON.parse(await admin('token', link)));
      onTestFinished(() => host.leave());
      expect([...host.room.remoteParticipants.keys()]).toEqual([stack.alice.pubkey]);
      expect(alice.faults).toEqual([]);
    });
  },
);
