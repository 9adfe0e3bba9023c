// @module-tag long
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parseJoinLink, parseMemberLink } from '../../src/protocol/links.ts';
import { latest, listedOn } from '../cli/support.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { openSignal } from '../support/signal.ts';
import { tempDir } from '../support/temp.ts';
import { until } from '../support/wait.ts';
import { type Hosted, useHosting } from './support.ts';

async function type({ operator }: Hosted, args: string[], { env = {}, input = undefined } = {}) {
  const result = await usher(args, { env: { ...operator.env, ...env }, input });
  expect(result.code, result.output).toBe(0);
  return result;
}

async function restartWith(hosted: Hosted, changes: object) {
  await hosted.operator.stop();
  Object.assign(hosted.operator.env, changes);
  await hosted.start();
  await hosted.operator.waitUntilReady();
}

const tagsOf = (event, name: string) => event?.tags.filter(([one]) => one === name).map(([, value]) => value);

describeWith(['livekit'], 'the tasks of docs/moving.md and docs/secrets.md, for a hosted community', () => {
  const site = useHosting();

  /** An admin, a member, and the admin's room. */
  async function inUse() {
    const hosted = await (await site.own()).start();
    const [ada, ben] = [await hosted.add({ admin: true, name: 'Ada' }), await hosted.add({ name: 'Ben' })];
    const made = await type(hosted, ['room', 'create', 'Chess', '--json'], { env: { NOSTR_SECRET_KEY: ada.nsec } });
    const { room } = JSON.parse(made.stdout);
    await site.livekit.waitForRoom(room);
    return { hosted, ada, ben, room };
  }

  async function backUp(hosted: Hosted) {
    const file = join(tempDir('backups'), 'move.backup');
    await hosted.operator.stop();
    await type(hosted, ['backup', file]);
    return file;
  }

  test('a backup and the settings bring members, ranks, rooms, bans and links to a new host and address', async () => {
    const { hosted: old, ada, ben, room } = await inUse();
    const cy = await old.add({ name: 'Cy' });
    await old.as(ada).moderate({ room, action: 'ban', target: cy.pubkey });
    const [guestLink, joinLink] = [await old.as(ada).invite({ room }), await old.as(ada).memberInvite()];
    const { members } = await old.as(ada).members();
    const file = await backUp(old);
    await site.livekit.restart();

    const moved = await site.own({}, old.key);
    expect((await type(moved, ['restore', file])).stderr).not.toContain('COMMUNITY_SECRET_KEY');
    await restartWith(moved, {});

    // Her asking is itself a sighting.
    const seenAgain = (key: string, value: unknown) => (key === 'last_seen' ? value !== null : value);
    const shown = (list: unknown) => JSON.parse(JSON.stringify(list, seenAgain));
    expect(shown((await moved.as(ada).members()).members)).toEqual(shown(members));
    await until('a token', async () => (await moved.outcome(ben, room)) === '200');
    expect(await moved.outcome(cy, room)).toBe('403 banned');
    const { naddr, invite } = parseJoinLink(guestLink.url);
    expect(await moved.as(newKey()).token({ room: naddr, invite, name: 'Guest' })).toMatchObject({ role: 'speaker' });
    const { code } = parseMemberLink(joinLink.url);
    expect(await moved.as(newKey()).joinCommunity({ code })).toEqual({ status: 'member' });
    const relays = async () => (await moved.as(ada).rooms()).communities[0].relays;
    await expect.poll(relays).toEqual([moved.relayUrl]);
  });

  test('its lists and definition follow NOSTR_RELAYS from one relay to another', async () => {
    const { hosted, ben, room } = await inUse();
    const relays = [await startMemoryRelay(), await startMemoryRelay()];
    onTestFinished(() => Promise.all(relays.map((relay) => relay.stop())).then(() => {}));
    for (const relay of relays) {
      await restartWith(hosted, { NOSTR_RELAYS: relay.url });
      await expect.poll(() => listedOn(relay, hosted.key)).toContain(ben.pubkey);
      const named = async () => tagsOf(await latest(relay, 10222, hosted.key), 'r');
      await expect.poll(named).toEqual([hosted.relayUrl, relay.url]);
      expect(await hosted.outcome(ben, room)).toBe('200');
    }
  });

  test("new secrets for LiveKit and the operator void old tokens, and keep members and guests' links", async () => {
    const { hosted, ada, ben, room } = await inUse();
    const [before, { code }] = [await hosted.as(ben).token({ room }), await hosted.as(ada).invite({ room })];
    site.livekit.apiSecret = newKey().secretHex;
    await site.livekit.restart();
    await restartWith(hosted, { ...site.livekit.env, OPERATOR_SECRET_KEY: newKey().secretHex });

    await expect(openSignal(before)).rejects.toThrow(/401/);
    for (const [key, request] of [
      [ben, { room }],
      [newKey(), { room, invite: code }],
    ] as const) {
      const session = await openSignal(await hosted.as(key).token(request));
      site.hangUps.push(() => session.close());
      expect(session.identity).toBe(key.pubkey);
    }
  });

  test('under a new key, the members come back from their list with their names and without ranks', async () => {
    const { hosted, ada, ben, room } = await inUse();
    const { stdout: input } = await type(hosted, ['member', 'list', '--json']);
    const key = newKey();
    await restartWith(hosted, { COMMUNITY_SECRET_KEY: key.nsec, AUTHORIZED_COMMUNITIES: key.npub });
    await type(hosted, ['member', 'add', '--file', '-'], { input });

    const { community, members } = await hosted.as(ben).members();
    expect(community).toBe(key.pubkey);
    expect(members.toSorted((one, other) => String(one.name).localeCompare(other.name))).toEqual([
      { pubkey: ada.pubkey, name: 'Ada', admin: false },
      { pubkey: ben.pubkey, name: 'Ben', admin: false },
    ]);
    await expect(hosted.as(hosted.key).memberInvite({ admin: true })).rejects.toMatchObject({ status: 403 });
    await site.livekit.waitForNoRoom(room);

    const { code } = parseMemberLink((await type(hosted, ['admin-link'])).stdout.trim());
    await hosted.as(ada).joinCommunity({ code });
    expect((await hosted.as(ada).members()).members).toContainEqual(
      expect.objectContaining({ name: 'Ada', admin: true }),
    );
  });

  test('with its key lost, a restore names the community, whose members can be listed and added again', async () => {
    const { hosted: old, ada, ben, room } = await inUse();
    const file = await backUp(old);
    const fresh = await site.own({ REAPER_INTERVAL: '1' });
    const { stderr } = await type(fresh, ['restore', file]);
    expect(stderr).toContain(`belong to the hosted community ${old.key.npub}.`);
    expect(stderr).toContain("COMMUNITY_SECRET_KEY is another community's here");

    await restartWith(fresh, {});
    const listed = await type(fresh, ['member', 'list', '--community', old.key.npub]);
    await type(fresh, ['member', 'add', '--file', '-'], { input: listed.stdout });
    expect(await fresh.memberKeys()).toEqual([ada.pubkey, ben.pubkey].sort());

    // The key turns up after all.
    await restartWith(fresh, { COMMUNITY_SECRET_KEY: old.key.nsec });
    expect((await fresh.as(ada).members()).members).toContainEqual(
      expect.objectContaining({ name: 'Ada', admin: true }),
    );
    await until('a token for the old room', async () => (await fresh.outcome(ben, room)) === '200');
  });
});
