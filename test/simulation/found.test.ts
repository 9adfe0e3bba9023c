import './stand-ins.ts';
import { expect, test } from 'vitest';
import { runHistory } from './community-run.ts';
import { runGroupHistory } from './groups/run.ts';

// Shrunk histories that once failed. A seed would not keep them: its history changes with the generator.
const USUAL = { isOpenToAll: false, lists: ['main'], pace: 5, latenciesMs: [5, 5] };
const route = { to: 'both', how: 'pushed' };
const join = (who, room = 'weekly') => ({ kind: 'join', room, who, invite: 'none', webhook: 'sent' });
const define = (...lists) => ({ kind: 'define', lists, restriction: 'lists', ...route });

test.for([
  [
    'a member who is moved to a list that was named once before stays',
    { lists: ['main', 'extra'] },
    [join('bob'), define('main'), { kind: 'list', list: 'extra', add: 'bob', ...route }, define('extra')],
  ],
  [
    'a member who is moved to a list of which the quicker relay has an old version stays',
    { latenciesMs: [150, 5] },
    [join('bob'), { kind: 'list', list: 'extra', add: 'bob', ...route, to: 0 }, define('extra')],
  ],
  [
    'a guest keeps their invite when a list is named again whose old copy has them',
    {},
    [
      define('extra'),
      { kind: 'list', list: 'main', drop: 'bob', ...route },
      { kind: 'invite', room: 'weekly', by: 'ann', role: 'speaker', seconds: 3600 },
      { ...join('bob'), invite: 'newest' },
      define('main'),
    ],
  ],
  [
    'someone who got in just before a start, and whom LiveKit has yet to count, is judged',
    {},
    [
      join('bob', 'hall'),
      { ...join('bob'), kind: 'ask' },
      { kind: 'moderate', room: 'weekly', by: 'ann', action: 'ban', target: 'bob' },
      { kind: 'stop', how: 'killed' },
      { kind: 'rejoin', room: 'weekly', who: 'bob', token: 'first', via: 'side', webhook: 'lost' },
      { kind: 'start' },
    ],
  ],
  [
    'a guest who was demoted before they came is a listener again after a time as co-host',
    {},
    [
      { kind: 'moderate', room: 'weekly', by: 'ann', action: 'demote', target: 'gus' },
      { kind: 'moderate', room: 'weekly', by: 'ann', action: 'make-cohost', target: 'gus' },
      { kind: 'invite', room: 'weekly', by: 'ann', role: 'speaker', seconds: 3600 },
      { ...join('gus'), invite: 'newest' },
      { kind: 'moderate', room: 'weekly', by: 'ann', action: 'revoke-cohost', target: 'gus' },
    ],
  ],
  [
    'a guest who was a member only while the room was deleted cannot use their invite again',
    { isOpenToAll: true },
    [
      define('extra'),
      { kind: 'invite', room: 'hall', by: 'community', role: 'speaker', seconds: 86_400 },
      { ...join('bob', 'hall'), invite: 'newest' },
      { kind: 'list', list: 'main', add: 'bob', ...route },
      { kind: 'delete', what: 'hall', by: 'a', ...route },
      define('main', 'extra'),
      { kind: 'list', list: 'main', drop: 'bob', ...route },
      { kind: 'republish', what: 'hall', ...route },
      { ...join('bob', 'hall'), invite: 'newest' },
    ],
  ],
  [
    'a co-host who was off the list only while the room was deleted is a co-host no longer',
    {},
    [
      { kind: 'moderate', room: 'weekly', by: 'community', action: 'make-cohost', target: 'bob' },
      { kind: 'delete', what: 'weekly', by: 'e', ...route },
      { kind: 'list', list: 'main', drop: 'bob', ...route },
      { kind: 'list', list: 'main', add: 'bob', ...route },
      { kind: 'republish', what: 'weekly', ...route },
      join('bob'),
    ],
  ],
  [
    'a tagged moderator who is promoted while off the list comes back as a moderator',
    {},
    [
      { kind: 'list', list: 'main', drop: 'cat', ...route },
      { kind: 'moderate', room: 'hall', by: 'community', action: 'promote', target: 'cat' },
      { kind: 'list', list: 'main', add: 'cat', ...route },
      join('cat', 'hall'),
    ],
  ],
  [
    'a guest who is tagged host and made co-host is a moderator, and a host once a member',
    {},
    [
      { kind: 'tag', room: 'weekly', who: 'gus', as: 'host', ...route },
      { kind: 'moderate', room: 'weekly', by: 'ann', action: 'make-cohost', target: 'gus' },
      { kind: 'invite', room: 'weekly', by: 'ann', role: 'listener', seconds: 86_400 },
      { ...join('gus'), invite: 'newest' },
      { kind: 'list', list: 'main', add: 'gus', ...route },
      join('gus'),
    ],
  ],
  [
    'a room that every relay lost while it was ended lets no guest in after a reopening',
    {},
    [
      { kind: 'invite', room: 'weekly', by: 'community', role: 'listener', seconds: 86_400 },
      { kind: 'moderate', room: 'weekly', by: 'community', action: 'end' },
      { kind: 'lose', what: 'weekly', at: 'both' },
      { kind: 'wait', seconds: 165 },
      { kind: 'moderate', room: 'weekly', by: 'community', action: 'reopen' },
      { ...join('gus'), invite: 'newest' },
    ],
  ],
  [
    'being in a room as it becomes private replaces a denial for the call',
    {},
    [
      { kind: 'moderate', room: 'weekly', by: 'ann', action: 'deny', target: 'bob', until: 'call' },
      join('bob'),
      { kind: 'room', room: 'weekly', status: 'private', ...route },
      { kind: 'moderate', room: 'weekly', by: 'ann', action: 'remove', target: 'bob' },
      join('bob'),
    ],
  ],
  [
    'a co-host whom an open hosted community removes comes back without the role or their invites',
    { isOpenToAll: true, hosting: 'own relay' },
    [
      { kind: 'moderate', room: 'weekly', by: 'ann', action: 'make-cohost', target: 'dan' },
      { kind: 'invite', room: 'weekly', by: 'dan', role: 'speaker', seconds: 86_400 },
      { kind: 'expel', by: 'ann', who: 'dan' },
      { kind: 'set-member', by: 'ann', who: 'dan' },
      join('dan'),
      { kind: 'room', room: 'weekly', status: 'private', ...route },
      { ...join('gus'), invite: 'newest' },
    ],
  ],
  [
    'a guest of a private room who has become a member stays while none of the lists has been read',
    {},
    [
      { kind: 'invite', room: 'weekly', by: 'community', role: 'speaker', seconds: 86_400 },
      { kind: 'room', room: 'weekly', status: 'private', ...route },
      { ...join('gus'), invite: 'newest' },
      { kind: 'list', list: 'main', add: 'gus', ...route },
      define('spare'),
    ],
  ],
])('%s', async ([_name, unusual, steps]) => {
  expect(await runHistory({ seed: 1, setting: { ...USUAL, ...unusual }, steps })).toBeUndefined();
});

test.for(['demote', 'promote', 'ban'])(
  "a co-host's %s gives a group's demoted host neither rank nor entry",
  async (action) => {
    const order = (by, what, target) => ({ kind: 'moderate', by, action: what, target });
    const steps = [
      { kind: 'place', who: 'bob', as: 'admin', how: 'pushed' },
      order('ann', 'demote', 'bob'),
      order('ann', 'ban', 'bob'),
      order('ann', 'make-cohost', 'cat'),
      order('cat', action, 'bob'),
      { kind: 'ask', who: 'bob' },
      order('ann', 'unban', 'bob'),
      { kind: 'ask', who: 'bob' },
    ];
    expect(await runGroupHistory({ seed: 1, setting: { ...USUAL, latencyMs: 5 }, steps })).toBeUndefined();
  },
);

test('a former admin who left, and whose new request went with its link, is no admin by an old link', async () => {
  const steps = [
    { kind: 'set-member', by: 'ann', who: 'bob', admin: true },
    { kind: 'link', by: 'ann', type: 'admin', seconds: 86_400 },
    { kind: 'set-member', by: 'ann', who: 'bob', admin: false },
    { kind: 'expel', by: 'bob', who: 'bob' },
    { kind: 'link', by: 'ann', type: 'approve', seconds: 86_400 },
    { kind: 'use-link', who: 'bob', link: 'newest' },
    { kind: 'unlink', by: 'ann', link: 'newest' },
    { kind: 'wait', seconds: 70 },
    { kind: 'use-link', who: 'bob', link: 'oldest' },
  ];
  expect(await runHistory({ seed: 1, setting: { ...USUAL, hosting: 'own relay' }, steps })).toBeUndefined();
});

test('someone who was removed after a backup and came back can be removed after the restore', async () => {
  const remove = { kind: 'moderate', room: 'weekly', by: 'ann', action: 'remove', target: 'bob' };
  const steps = [{ kind: 'backup' }, remove, join('bob'), { kind: 'restore' }, { kind: 'start' }, remove];
  expect(await runHistory({ seed: 1, setting: USUAL, steps })).toBeUndefined();
});
