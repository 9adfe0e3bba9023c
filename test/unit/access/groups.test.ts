import { describe, expect, test } from 'vitest';
import { callEnding } from '../../../src/access/call.ts';
import { reopening } from '../../../src/access/group-pauses.ts';
import { runnersAfterRoster, runnersAfterToken } from '../../../src/access/member-hosts.ts';
import { planAction } from '../../../src/access/moderation.ts';
import { updateForFeed } from '../../../src/sfu/feeds.ts';
import { tokenAttributes, updateFor } from '../../../src/sfu/grants.ts';
import { judgeSession } from '../../../src/sfu/sessions.ts';
import { newKey, now } from '../../support/keys.ts';
import { Scene } from '../world.ts';

const RELAY = 'wss://groups.example';
const [relayKey, ada, ben, cem, dan, stranger] = Array.from({ length: 6 }, () => newKey());
const forToken = { forToken: true };

/** Ada is its admin, and Ben, Cem and Dan are members. */
class GroupScene extends Scene {
  constructor(env = {}, flags = []) {
    super(() => ({ NIP29_RELAYS: RELAY, ...env }));
    this.room = `${RELAY}'choir`;
    this.metadata = relayKey.sign({ kind: 39000, tags: [['d', 'choir'], ['livekit'], ...flags.map((flag) => [flag])] });
    this.setAdmins([ada, 'admin']);
  }

  setAdmins(...entries) {
    const admins = relayKey.sign({ kind: 39001, tags: entries.map(([key, ...roles]) => ['p', key.pubkey, ...roles]) });
    const members = relayKey.sign({ kind: 39002, tags: [ada, ben, cem, dan].map(({ pubkey }) => ['p', pubkey]) });
    return this.record('group', '', { metadata: this.metadata, admins, members, withheld: false });
  }

  note(changes) {
    for (const change of changes) this.watched.writer.note(change);
  }

  act(by, action, target?, more = {}) {
    const seat = this.decision(by, { evenIfShut: true });
    const planned = planAction(this.catalog, seat, { action, target: target?.pubkey ?? '', ...more }, now());
    if (!Array.isArray(planned)) return planned.code;
    this.note(planned);
    return 'done';
  }

  askToken(key, time = now()) {
    this.note(runnersAfterToken(this.catalog, this.decision(key, {}, time), time));
    return this.answer(key);
  }

  present(keys, time = now()) {
    const seats = keys.map((key) => this.decision(key));
    this.tracker.onRoster(this.room, seats);
    this.note(runnersAfterRoster(this.catalog, this.room, seats, time));
  }

  roles(...keys) {
    return keys.map((key) => this.answer(key));
  }
}

describe('hosts', () => {
  test.each([
    [['King'], {}, 'host'],
    [['publisher', 'bishop'], {}, 'host'],
    [[], {}, 'host'],
    [[''], {}, 'host'],
    [['publisher'], {}, 'speaker'],
    [['teacher'], { NIP29_HOST_ROLES: 'Teacher, tutor' }, 'host'],
    [['publisher'], { NIP29_HOST_ROLES: 'teacher' }, 'speaker'],
    [['publisher'], { NIP29_HOST_ROLES: '*' }, 'host'],
  ])('the roles %j with %j make a %s', (roles, env, role) => {
    expect(new GroupScene(env).setAdmins([ada, 'admin'], [ben, ...roles]).roles(ada, ben)).toEqual(['host', role]);
  });

  test('in a group with no such role, any role makes one', () => {
    expect(new GroupScene().setAdmins([ben, 'ceo']).roles(ada, ben)).toEqual(['speaker', 'host']);
  });

  test.each([
    ['ban', 'banned'],
    ['demote', 'listener'],
  ])("a %s of a host lapses for good with its maker's rank, and one of a member does not", (action, effect) => {
    const scene = new GroupScene().setAdmins([ada, 'admin'], [ben, 'admin']);
    for (const target of [ada, cem]) scene.act(ben, action, target);
    expect(scene.roles(ada, cem)).toEqual([effect, effect]);
    expect(scene.setAdmins([ada, 'admin'], [ben, 'publisher']).roles(ada, cem)).toEqual(['host', effect]);
    expect(scene.setAdmins([ada, 'admin'], [ben, 'admin']).answer(ada)).toBe('host');
  });

  test('a ban that names no maker holds while another host can lift it', () => {
    const scene = new GroupScene().setAdmins([ada, 'admin'], [ben, 'admin']);
    for (const { pubkey } of [ada, cem]) scene.record('ban', pubkey, true);
    expect(scene.roles(ada, cem)).toEqual(['banned', 'banned']);
    expect(scene.setAdmins([ada, 'admin'], [ben, 'publisher']).roles(ada, cem)).toEqual(['host', 'banned']);
  });

  test("a vanished group's last known hosts can moderate and end its call, and get no token", () => {
    const scene = new GroupScene();
    scene.lose(scene.room);
    expect(scene.answer(ada, forToken)).toBe('hold room_not_found');
    expect(scene.answer(ben, { evenIfShut: true })).toBe('hold room_not_found');
    expect([scene.act(ada, 'ban', ben), scene.answer(ben, { holder: {} })]).toEqual(['done', 'banned']);
    expect([scene.plan(), scene.act(ada, 'end'), scene.plan()]).toEqual(['drain', 'done', 'destroy']);
  });
});

describe('pauses', () => {
  test('a removed key gets no token for 45 s', () => {
    const scene = new GroupScene();
    scene.act(ada, 'remove', ben);
    const removedAt = scene.catalog.record('removedAt', scene.room, ben.pubkey);
    const answers = [0, 44, 45].map((later) => scene.answer(ben, forToken, removedAt + later));
    expect(answers).toEqual(['not_allowed', 'not_allowed', 'speaker']);
  });

  test("from 45 s after end, a host's token request opens the call again, and nothing else does", () => {
    const scene = new GroupScene();
    scene.act(ada, 'end');
    const later = scene.catalog.record('endedAt', scene.room, '') + 45;
    expect(scene.decision(ben, forToken, later).message).toContain('when a host joins');
    expect([scene.answer(ada, forToken, later - 1), scene.answer(ada, { holder: {} }, later)]).toEqual([
      'room_not_open',
      'room_not_open',
    ]);
    scene.note(reopening(scene.catalog, scene.decision(ada, forToken, later), later));
    expect([scene.answer(ben), scene.plan()]).toEqual(['speaker', 'on-demand']);
  });
});

describe('listeners', () => {
  const env = { NIP29_FEATURES: 'listeners' };

  test.each([
    [{}, [], 'not_a_member'],
    [env, [], 'listener'],
    [env, ['restricted', 'closed'], 'listener'],
    [env, ['private'], 'not_a_member'],
    [env, ['hidden'], 'room_not_found'],
  ])('with %j, a stranger to a group that is %j gets %s', (settings, flags, answer) => {
    expect(new GroupScene(settings, flags).answer(stranger)).toBe(answer);
  });

  test('one stays a listener while a community that has just named the group fetches it', () => {
    const scene = new GroupScene(env);
    scene.catalog.beingFetched.add(scene.room);
    expect(scene.answer(stranger, { holder: {} })).toBe('listener');
  });

  test('one can be made a speaker, removed and banned, and cannot be made a co-host', () => {
    const scene = new GroupScene(env);
    expect(scene.act(ada, 'make-cohost', stranger)).toBe('not_allowed');
    const after = (action) =>
      scene.act(ada, action, stranger) && scene.answer(stranger, { holder: { removals: { count: 0 } } });
    expect(['promote', 'remove', 'ban'].map(after)).toEqual(['speaker', 'not_allowed', 'banned']);
  });
});

describe('call passes', () => {
  const shown = { passHash: 'c'.repeat(64) };
  const HOUR = 3600;

  function withPass(terms = {}, env = { NIP29_FEATURES: 'passes,listeners' }) {
    const pass = { id: 'a'.repeat(64), author: ben.pubkey, codeHash: shown.passHash, createdAt: now() };
    return new GroupScene(env).record('callPasses', '', [{ ...pass, expiresAt: now() + HOUR, ...terms }]);
  }
  const said = (decision) => decision.message ?? decision.role;

  test.each([
    ['in its window', () => ({ notBefore: now() - 1 }), 'speaker'],
    ['before it', () => ({ notBefore: now() + 600 }), 'call pass not_yet'],
    ['after it', () => ({ expiresAt: now() - 1 }), 'call pass expired'],
    ['by a stranger', () => ({ author: newKey().pubkey }), 'call pass unknown'],
    ['that the relay has dropped', () => ({ isLacking: true }), 'call pass unknown'],
    ['for 61 days', () => ({ expiresAt: now() + 61 * 24 * HOUR }), 'call pass unknown'],
    ['for a call, and 13 hours', () => ({ call: 0, expiresAt: now() + 13 * HOUR }), 'call pass unknown'],
    ['for a call, with none running', () => ({ call: 0 }), 'call pass call_ended'],
  ])('one %s', (_what, terms, answer) => {
    expect(said(withPass(terms()).decision(stranger, shown))).toBe(answer);
  });

  test('one by someone who has left keeps no guest while a community fetches the group', () => {
    const scene = withPass({ author: newKey().pubkey });
    scene.catalog.beingFetched.add(scene.room);
    expect(scene.answer(stranger, { holder: { callPass: { id: 'a'.repeat(64), call: 0 } } })).toBe('invite_invalid');
  });

  test('without the feature, a stored pass lets nobody in', () => {
    expect(withPass({}, {}).answer(stranger, shown)).toBe('not_a_member');
  });

  test('one for a call is good in that call and not in the next', () => {
    const scene = withPass({ call: 0 });
    scene.present([ben]);
    expect(scene.answer(stranger, shown)).toBe('speaker guest');
    scene.note([callEnding(scene.catalog, scene.room, now())]);
    scene.present([ben]);
    expect(said(scene.decision(stranger, shown))).toBe('call pass call_ended');
  });

  test('a guest outstays its expiry until the call ends, and does not then become a listener', () => {
    const scene = withPass();
    const asHolder = { holder: { callPass: scene.decision(stranger, shown).callPass } };
    scene.present([ben]);
    expect(scene.answer(stranger, asHolder, now() + 2 * HOUR)).toBe('speaker guest');
    scene.note([callEnding(scene.catalog, scene.room, now())]);
    expect(said(scene.decision(stranger, asHolder, now() + 2 * HOUR))).toBe('call pass expired');
  });

  describe('beside a replica of an earlier 0.2.0, which knows only the packed copy', () => {
    const id = 'a'.repeat(64);
    const own = { 'usher.pass': id, 'usher.pass_call': '0' };
    const packed = (call) => ({ 'usher.ground': `pass:${id}:${call}` });
    const sessionWith = (attributes) => ({ identity: `${stranger.pubkey}-1234`, attributes });

    /** The pass has expired, so only having come for the present call keeps its guest. */
    function judge(attributes, callsEnded = 0) {
      const scene = withPass({ expiresAt: now() - 1 }, { NIP29_FEATURES: 'passes' }).record(
        'callsEnded',
        '',
        callsEnded,
      );
      return judgeSession(scene.catalog, scene.room, sessionWith(attributes));
    }

    test("a token has the pass's own attributes, and that copy", () => {
      expect(tokenAttributes(withPass().decision(stranger, shown))).toEqual({ ...own, ...packed(0) });
    });

    test('a session that it opened stays for its call alone, and gains the attributes', () => {
      expect(updateFor(sessionWith(packed(0)), judge(packed(0)), undefined).attributes).toEqual(own);
      expect(said(judge(packed(0), 1))).toBe('call pass expired');
    });

    test("the pass's own attributes need no copy, and keep their guest for that call alone", () => {
      expect(judge(own).callPass).toEqual({ id, call: 0 });
      expect(said(judge(own, 1))).toBe('call pass expired');
    });

    test('a feed that comes to rest on a list loses its pass', () => {
      const verdict = { canPublish: undefined, ground: { 'usher.ground': 'list' } };
      const { attributes } = updateForFeed(sessionWith({ ...own, ...packed(0) }), verdict);
      expect(attributes).toEqual({ 'usher.pass': '', 'usher.pass_call': '', 'usher.ground': 'list' });
    });

    test('a guest who becomes a member loses all three', () => {
      const update = updateFor(sessionWith({ ...own, ...packed(0) }), withPass().decision(ben), undefined);
      expect(update.attributes).toEqual({ 'usher.pass': '', 'usher.pass_call': '', 'usher.ground': '' });
    });
  });
});

describe('member hosts', () => {
  const env = { NIP29_FEATURES: 'member-hosts,listeners' };

  function running() {
    const scene = new GroupScene(env);
    for (const key of [stranger, ben, cem, dan]) scene.askToken(key);
    scene.present([stranger, ben, cem, dan]);
    return scene;
  }

  test('the first member to get a token runs the call, only with the feature', () => {
    expect(running().roles(ada, ben, cem, stranger)).toEqual(['host', 'host', 'speaker', 'listener']);
    expect(new GroupScene().askToken(ben)).toBe('speaker');
  });

  test('an opener who never comes is replaced after a minute', () => {
    const scene = new GroupScene(env);
    scene.askToken(ben);
    expect([scene.askToken(cem), scene.askToken(cem, now() + 61)]).toEqual(['speaker', 'host']);
  });

  test("they and their co-hosts do nothing that lasts, and nothing to the group's hosts", () => {
    const scene = running();
    expect([scene.act(ben, 'make-cohost', cem), scene.answer(cem)]).toEqual(['done', 'moderator']);
    for (const by of [ben, cem]) {
      const refused = [
        scene.act(by, 'ban', dan),
        scene.act(by, 'demote', dan),
        scene.act(by, 'end'),
        scene.act(by, 'mute', ada),
      ];
      expect([new Set(refused), scene.act(by, 'remove', dan)]).toEqual([new Set(['not_allowed']), 'done']);
    }
    expect(scene.act(cem, 'remove', ben)).toBe('not_allowed');
    expect([scene.act(ada, 'revoke-cohost', cem), scene.act(ada, 'demote', ben)]).toEqual(['done', 'done']);
    expect(scene.roles(ben, cem)).toEqual(['listener', 'speaker']);
  });

  test('the oldest co-host takes over, else the member there longest, and an empty room clears it all', () => {
    const scene = running();
    scene.act(ben, 'make-cohost', dan);
    scene.present([stranger, cem, dan]);
    expect(scene.roles(ben, cem, dan)).toEqual(['speaker', 'speaker', 'host']);
    scene.present([stranger, cem, ben]);
    expect(scene.roles(ben, cem, dan)).toEqual(['speaker', 'host', 'speaker']);
    scene.present([]);
    expect(scene.answer(cem)).toBe('speaker');
  });

  test("a meeting's author displaces the opener, from 15 minutes before it until its end", () => {
    const scene = running();
    const start = now() + 3600;
    scene.record('meetings', '', [{ author: cem.pubkey, start, end: start + 60, cohosts: [dan.pubkey] }]);
    expect([scene.askToken(cem, start - 901), scene.askToken(cem, start + 60)]).toEqual(['speaker', 'speaker']);
    for (const key of [cem, dan]) scene.askToken(key, start - 900);
    expect(scene.roles(ben, cem, dan)).toEqual(['moderator', 'host', 'moderator']);
  });
});

describe('a locked call', () => {
  test('refuses members and listeners, but not its hosts or those who were in it', () => {
    const scene = new GroupScene({ NIP29_FEATURES: 'listeners' });
    expect(scene.act(ada, 'lock', undefined, { present: [ben.pubkey] })).toBe('done');
    expect(scene.roles(ada, ben, cem, stranger)).toEqual(['host', 'speaker', 'room_not_open', 'room_not_open']);
    scene.act(ada, 'unlock');
    expect(scene.roles(cem, stranger)).toEqual(['speaker', 'listener']);
  });

  test('is for the member who runs it to lock, from inside', () => {
    const scene = new GroupScene({ NIP29_FEATURES: 'member-hosts' });
    expect(scene.askToken(ben)).toBe('host');
    expect(scene.act(ben, 'lock', undefined, { present: [] })).toBe('not_allowed');
    expect(scene.act(ben, 'lock', undefined, { present: [ben.pubkey] })).toBe('done');
    expect(scene.roles(ada, ben, cem)).toEqual(['host', 'host', 'room_not_open']);
  });
});

test("a group's invite is revoked when its maker stops being an admin", () => {
  const scene = new GroupScene().setAdmins([ada, 'admin'], [ben, 'admin']);
  for (const maker of [ada, ben]) {
    scene.record('invite', maker.pubkey, {
      codeHash: 'hash',
      role: 'speaker',
      createdBy: maker.pubkey,
      expiresAt: now() + 60,
    });
  }
  scene.setAdmins([ada, 'admin']).setAdmins([ada, 'admin'], [ben, 'admin']);
  const answers = [ada, ben].map(({ pubkey: id }) => scene.answer(stranger, { invite: { id, codeHash: 'hash' } }));
  expect(answers).toEqual(['speaker guest', 'invite_invalid']);
});

test("a group's invite is not revoked while its list of admins is unread", () => {
  const scene = new GroupScene();
  const invite = { id: 'link', codeHash: 'hash' };
  scene.record('invite', 'link', { ...invite, role: 'speaker', createdBy: ada.pubkey, expiresAt: now() + 60 });
  scene.record('group', '', { metadata: scene.metadata, withheld: true }).setAdmins([ada, 'admin']);
  expect(scene.answer(stranger, { invite })).toBe('speaker guest');
});
