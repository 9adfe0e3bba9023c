import { setImmediate } from 'node:timers/promises';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { Lobby } from '../../../src/calls/lobby.ts';
import { tokenRoutes } from '../../../src/calls/routes/token.ts';
import { Authenticator } from '../../../src/http/authenticator.ts';
import { Scene, settingsWith } from '../world.ts';

test("a poll knows another replica's newest ticket, though no rate limit asks the state", async () => {
  const scene = Scene.open({ status: 'private' });
  const [here, there] = [scene.watched, Scene.open().watched];
  const ticket = await new Lobby(there.decisions, there.writer, {}).enter(scene.room, { pubkey: scene.member.pubkey });
  const state = {
    shared: true,
    async catchUp() {
      await setImmediate();
      for (const entry of there.catalog.records.entries('ticket')) here.catalog.records.merge(entry);
    },
  };
  const lobby = new Lobby(here.decisions, here.writer, {});
  lobby.close();
  const app = Fastify();
  onTestFinished(() => app.close());
  app.setErrorHandler(({ code }, _request, reply) => reply.send(code));
  const auth = new Authenticator(settingsWith({ RATE_LIMIT_IP: '0' }), state, () => false);
  tokenRoutes(app, { lobby, state, auth });

  expect((await app.inject(`/lobby/${ticket}`)).body).toBe('in_lobby');
  expect((await app.inject('/lobby/unknown')).body).toBe('not_found');
});
