import { expect, test } from 'vitest';
import { planAction } from '../../../src/access/moderation.ts';
import { addressOf, roomEvent } from '../../support/events.ts';
import { newKey, now } from '../../support/keys.ts';
import { Scene } from '../world.ts';

/** A hosted community's room that names a second one, so that each device is itself there. Everyone has a phone. */
function jointRoom() {
  const scene = new Scene();
  Object.assign(scene.catalog.policy, { hosted: scene.key.pubkey });
  const people = { host: newKey(), moderator: newKey(), speaker: newKey() };
  const phones = { host: newKey(), moderator: newKey(), speaker: newKey() };
  const tagged = Object.entries(people).map(([role, key]) => [key, role]);
  const event = roomEvent(scene.author, { community: scene.key, people: tagged, tags: [['h', newKey().pubkey]] });
  scene.room = addressOf(event);
  scene
    .define()
    .list([scene.author, ...Object.values(people)])
    .add(event);
  for (const [role, phone] of Object.entries(phones))
    scene.record('device', phone.pubkey, { person: people[role].pubkey }, scene.key.pubkey);
  return (by: string, action: string, owner: string) =>
    planAction(scene.catalog, scene.decision(people[by]), { action, target: phones[owner].pubkey }, now()).code;
}

test.for([
  ['moderator', 'ban', 'host', 'not_allowed'],
  ['moderator', 'unban', 'host', 'not_allowed'],
  ['host', 'ban', 'host', 'not_allowed'],
  ['moderator', 'ban', 'speaker', undefined],
  ['host', 'ban', 'moderator', undefined],
  ['moderator', 'remove', 'host', undefined],
])(
  "a ban holds on all of a person's keys, so it needs the rank for each: a %s's %s of the %s's phone gives %s",
  (row) => {
    const [by, action, owner, code] = row;
    expect(jointRoom()(by, action, owner)).toBe(code);
  },
);
