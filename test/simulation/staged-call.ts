import { expect, onTestFinished } from 'vitest';
import { readCallState } from '../../src/protocol/call-state.ts';
import { KEY, type Person } from './cast.ts';
import { Authors, addressOf } from './world/authors.ts';
import { clock } from './world/clock.ts';
import { LiveKitServer } from './world/livekit.ts';
import { type Published, Relay } from './world/relay.ts';
import { Usher } from './world/usher.ts';

/** For written tests on the simulation's clock: Ann is in her room. Bob and Cat are members, and Dan and Gus are not. */
export async function annsCall(room = {}) {
  onTestFinished(clock.install());
  const relay = new Relay('ws://127.0.0.1:3', 5, true);
  const livekit = new LiveKitServer();
  const authors = new Authors(['main']);
  const usher = new Usher([relay], {});
  livekit.onWebhook = (name) => usher.webhook(name);
  for (const event of [authors.edit('definition'), authors.edit('main'), authors.edit('weekly', () => room)]) {
    relay.accept(event, { isPushed: true });
  }
  await usher.start();
  await clock.pass(5);

  const inLiveKit = () => [...livekit.rooms.values()].find(({ metadata }) => metadata.includes(addressOf('weekly')));
  const session = (who: Person) => inLiveKit()?.sessions.find(({ identity }) => identity === KEY[who]);
  const publish = async (event: Published) => {
    relay.accept(event, { isPushed: true });
    await clock.pass(5);
  };
  const call = {
    usher,
    relay,
    livekit,
    authors,
    session,
    publish,
    edit: (changes: object) => publish(authors.edit('weekly', () => changes)),
    state: () => readCallState(inLiveKit()?.metadata),
    shown: async (to: Person = 'ann') => (await usher.show(to, 'weekly')).value,
    invite: async (seconds = 3600, fromStart = false) =>
      (await usher.invite('ann', 'weekly', 'speaker', seconds, fromStart)).value,
    /** The role that a token request gets, or its refusal. */
    async seat(who: Person, code?: string, name?: string) {
      const { value, refusal } = await usher.token(who, 'weekly', code, name);
      return refusal ?? value.role;
    },
    async order(action: string, target?: Person, more = {}) {
      expect((await usher.moderate('ann', 'weekly', { action, target, ...more })).refusal).toBeUndefined();
      await clock.pass(1);
    },
    async join(who: Person, code?: string, name?: string) {
      livekit.connect((await usher.token(who, 'weekly', code, name)).value.token);
      await clock.pass(1);
    },
    async leave(who: Person) {
      livekit.disconnect(session(who));
      await clock.pass(1);
    },
  };
  await call.join('ann');
  return call;
}
