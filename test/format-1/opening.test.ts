import { copyFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { databasePath, readState } from '../../src/state/open.ts';
import { groupRequest } from '../groups/support/requests.ts';
import { claimsOf, outcome } from '../support/http.ts';
import { type Key, newKey } from '../support/keys.ts';
import { type LiveKit, startLiveKit } from '../support/livekit.ts';
import { describeWith } from '../support/needs.ts';
import { NO_DNS, type Operator, startOperator } from '../support/operator.ts';
import { type Redis, startRedis } from '../support/redis.ts';
import { type MemoryRelay, startMemoryRelay } from '../support/relay/relay.ts';
import { tempDir } from '../support/temp.ts';
import { addressOf, fillRedis, fixture, keyOf, readJson } from './support.ts';

const TABLES =
  'attended ban callList delisted earlyDeletion ended event group hand invite inviteClosed inviteRevoked lacks lobby pass peak removals role ticket';

describeWith(['livekit', 'redis-server'], 'state in format 1', () => {
  describe.each(['sqlite', 'redis'])('from %s', (store) => {
    const history = readJson(`${store}-history.json`);
    const tables = new Set<string>();
    let livekit: LiveKit;
    let relays: MemoryRelay[] = [];
    let redis: Redis | undefined;
    let operator: Operator;

    beforeAll(async () => {
      const dataDir = tempDir('format-1');
      redis = store === 'redis' ? await startRedis() : undefined;
      if (redis) await fillRedis(redis, 'redis-keys.json');
      else copyFileSync(fixture('usher.db'), databasePath(dataDir));
      await readState({ dataDir, redisUrl: redis?.url }, ({ key }) => tables.add(JSON.parse(key)[0]));
      livekit = await startLiveKit();
      // Only what was stored says that these are out of date, and that the other events exist.
      relays = [await startMemoryRelay({ ignoreDeletions: true }), await startMemoryRelay()];
      relays[0].add(...history.outdated);
      operator = await startOperator({
        ...livekit.env,
        // The group relay's name does not resolve, so nothing is dialled.
        ...NO_DNS,
        NIP29_RELAYS: history.groupRelay,
        NOSTR_RELAYS: relays.map(({ url }) => url).join(),
        OPERATOR_URL: 'https://calls.example.com',
        AUTHORIZED_COMMUNITIES: ['community', 'second community'].map((name) => keyOf(name).pubkey).join(),
        DATA_DIR: dataDir,
        REDIS_URL: redis?.url,
        REAPER_INTERVAL: '3600',
        RATE_LIMIT_KEY: '0',
        RATE_LIMIT_IP: '0',
      });
      await operator.waitUntilReady();
    });
    afterAll(() =>
      Promise.all([operator?.kill(), livekit?.kill(), redis?.kill(), ...relays.map((relay) => relay.stop())]),
    );

    const ask = (key: Key, d: string, extra = {}) => {
      const community = keyOf(d === 'second' ? 'second community' : 'community').pubkey;
      return operator.token(key, { room: addressOf(d), community, ...extra });
    };
    const roleIn = (answer) => answer.body.role ?? outcome(answer);
    const seats = (d: string, ...names: string[]) =>
      Promise.all(names.map(async (name) => roleIn(await ask(keyOf(name), d))));
    const view = async (d: string) => (await operator.signed(keyOf('host'), 'GET', `/rooms/${addressOf(d)}`)).body;

    test('the fixture has every table', () => {
      const amongReplicas = store === 'redis' ? ['occupied', 'replica'] : [];
      expect([...tables].sort()).toEqual([...TABLES.split(' '), ...amongReplicas].sort());
    });

    test('has the members, and takes no older list', async () => {
      expect(await seats('main', 'host', 'member', 'former')).toEqual(['host', 'speaker', '403 not_a_member']);
      expect(await seats('second', 'host', 'former')).toEqual(['host', '403 not_a_member']);
    });

    test.each([
      ['closed', '403 room_not_open'],
      ['ended', '403 room_not_open'],
      ['deleted-by-address', '404 room_not_found'],
      ['deleted-by-id', '404 room_not_found'],
      ['deleted-unseen', '404 room_not_found'],
    ])('keeps the room %s shut', async (d, answer) => {
      expect(await seats(d, 'member')).toEqual([answer]);
    });

    test('has bans, roles and removals', async () => {
      expect(await seats('main', 'banned', 'demoted', 'cohost', 'pardoned')).toEqual([
        '403 banned',
        'listener',
        'moderator',
        'speaker',
      ]);
      expect((await view('main')).bans.sort()).toEqual([keyOf('banned').pubkey, keyOf('banned guest').pubkey].sort());
      const { attributes } = claimsOf((await ask(keyOf('pardoned'), 'main')).body.token);
      expect(Number(attributes['usher.removals'])).toBeGreaterThan(0);
    });

    test('has lobby answers', async () => {
      expect(await seats('lobby', 'member', 'demoted', 'waiting')).toEqual(['speaker', '403 denied', '403 in_lobby']);
    });

    test('has invites and their guests', async () => {
      expect(await seats('main', 'guest', 'ousted guest', 'banned guest')).toEqual([
        'listener',
        '403 invite_invalid',
        '403 banned',
      ]);
      expect(claimsOf((await ask(keyOf('guest'), 'main')).body.token).name).toBe('Grace');
      const useInvite = async (name) => roleIn(await ask(newKey(), 'main', { invite: history.invites[name].code }));
      expect(await Promise.all(['open', 'revoked', 'closed'].map(useInvite))).toEqual([
        'listener',
        '403 invite_invalid',
        '403 invite_invalid',
      ]);
    });

    test('has attendance', async () => {
      expect(await view('main')).toMatchObject({ peak: 2, total: 2 });
    });

    test("has a group, its members and its bans, while the group's relay is down", async () => {
      const group = { id: 'study', relay: { publicUrl: history.groupRelay } };
      const seat = async (name) => {
        const { body, status } = await groupRequest(operator.url, keyOf(name), group);
        return body?.role ?? status;
      };
      expect(await Promise.all(['member', 'banned'].map(seat))).toEqual(['speaker', 403]);
    });

    test('gets back a room that a wrong clock dropped, once every relay has said that it is not deleted', async () => {
      const { lost, deletedBeforeExpiry } = history;
      const [one, other] = relays;
      other.add(deletedBeforeExpiry.deletion);
      await other.stop();
      one.add(deletedBeforeExpiry.event, lost);
      await expect.poll(() => JSON.stringify(one.requests.map(({ filters }) => filters))).toContain(lost.id);
      expect(await seats('lost', 'member')).toEqual(['404 room_not_found']);

      await other.start();
      await operator.restart();
      await expect
        .poll(() => {
          for (const event of [deletedBeforeExpiry.event, lost]) one.push(event);
          return seats('lost', 'member');
        })
        .toEqual(['speaker']);

      await Promise.all(relays.map((relay) => relay.stop()));
      await operator.restart();
      await expect.poll(() => seats('lost', 'member')).toEqual(['speaker']);
      expect(await seats('deleted-before-expiry', 'member')).toEqual(['404 room_not_found']);
    }, 180_000);
  });
});
