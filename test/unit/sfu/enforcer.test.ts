import { ParticipantInfo } from 'livekit-server-sdk';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { Enforcer } from '../../../src/sfu/enforcer.ts';
import { Evictor } from '../../../src/sfu/evictor.ts';
import { now } from '../../support/keys.ts';
import { Scene } from '../world.ts';

const INGRESS = 1;

test('a replica that is cut off removes only the feeds that it has seen admitted', async () => {
  const scene = Scene.open();
  const sessions = new Map();
  const livekit = {
    listParticipants: async () => [...sessions.values()],
    removeParticipant: async (_room, identity) => sessions.delete(identity),
  };
  const startFeed = ({ pubkey }) => {
    const identity = `${pubkey}-obs`;
    const details = { kind: INGRESS, joinedAt: BigInt(now()), permission: { canPublish: true } };
    sessions.set(identity, new ParticipantInfo({ identity, sid: identity, ...details }));
    return identity;
  };
  let inStep = true;
  const log = pino({ level: 'silent' });
  const hooks = { isInStep: () => inStep, stored() {}, onListed() {}, onRemoval() {} };
  const evictor = new Evictor(livekit, scene.catalog, () => [], log);
  const enforcer = new Enforcer(livekit, scene.catalog, evictor, hooks, log);
  const feedsAfterALook = async () => {
    await enforcer.enforce('room', scene.room, sessions.size);
    return [...sessions.keys()];
  };

  const members = startFeed(scene.member);
  expect(await feedsAfterALook()).toEqual([members]);

  inStep = false;
  scene.list([scene.author]);
  // Another replica may have let its owner in by an invite.
  const strangers = startFeed(scene.stranger);
  expect(await feedsAfterALook()).toEqual([strangers]);

  inStep = true;
  expect(await feedsAfterALook()).toEqual([]);
});
