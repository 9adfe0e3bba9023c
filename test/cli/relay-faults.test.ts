// @module-tag long
import { describe, expect, it, onTestFinished } from 'vitest';
import { startGroupRelay } from '../groups/support/relays.ts';
import { definitionEvent, deletionEvent, listEvent, roomEvent } from '../support/events.ts';
import { newKeys, now, randomPubkey } from '../support/keys.ts';
import { STRICTEST_LIMITS } from '../support/relay/options.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { admin, latest, OPERATOR_URL } from './support.ts';

const [ana, ben, cem] = newKeys(3);

async function relay(options = {}) {
  const started = await startMemoryRelay(options);
  onTestFinished(() => started.stop());
  return started;
}

/** Ana is on the list that the first relay has, and Ana and Ben on the newer one that the second has. */
async function twoRelays({ secondIsOnlyNamed = false } = {}) {
  const [first, second] = [await relay(), await relay()];
  const owner = admin(secondIsOnlyNamed ? [first] : [first, second]);
  const definition = definitionEvent(owner.key, { operatorUrl: OPERATOR_URL, relays: [second.url] });
  first.add(definition, listEvent(owner.key, [ana]));
  second.add(definition, listEvent(owner.key, [ana, ben]));
  const listed = async (on) => (await latest(on, 30000, owner.key))?.tags.slice(1).map(([, key]) => key);
  return { ...owner, first, second, listed };
}

describe('a list is never overwritten unread', () => {
  it.each([false, true])('starts from the newest version (its relay only named: %s)', async (secondIsOnlyNamed) => {
    const { json, first, second, listed } = await twoRelays({ secondIsOnlyNamed });
    await json('member', 'add', cem.npub);
    for (const one of [first, second]) expect(await listed(one)).toEqual([ana.pubkey, ben.pubkey, cem.pubkey]);
  });

  it.each(['down', 'closed', 'no-eose'])('changes nothing while one relay is %s', async (fault) => {
    const { run, first, second, listed } = await twoRelays();
    if (fault === 'down') await second.stop();
    else second.options.fault = fault;
    const { code, stderr } = await run('member', 'add', cem.npub);
    expect(code).toBe(1);
    expect(stderr).toContain(`${second.url} cannot be read`);
    expect(await listed(first)).toEqual([ana.pubkey]);
  });

  it('goes on with --force, but only from a list that was read', async () => {
    const { run, key, first, second, listed } = await twoRelays();
    await second.stop();
    expect((await run('member', 'remove', ana.npub, '--force')).code).toBe(0);
    expect(await listed(first)).toEqual([]);
    first.remove(await latest(first, 30000, key));
    expect((await run('member', 'add', cem.npub, '--force', '--new-list')).code).toBe(1);
    expect(await listed(first)).toBeUndefined();
  });

  it('starts a list that no relay has only when told to, and after its deletion', async () => {
    const { run, key, first, second, listed } = await twoRelays();
    second.options.ignoreDeletions = true;
    second.add(deletionEvent(key, await latest(second, 30000, key), { createdAt: now() + 60 }));
    expect((await run('member', 'add', cem.npub)).stderr).toContain('--new-list');
    expect((await run('member', 'list')).stdout).toBe('');
    await run('member', 'add', cem.npub, '--new-list');
    expect(await listed(first)).toEqual([cem.pubkey]);
    expect((await run('member', 'list')).stdout).toBe(`${cem.npub}\n`);
  });

  it('does not create a community over one that a silent relay may hold', async () => {
    const [up, down] = [await relay(), await relay()];
    await down.stop();
    expect((await admin([up, down]).run('community', 'create', '--force')).code).toBe(1);
    expect(up.store.matching({})).toEqual([]);
  });

  it('passes over a forged list', async () => {
    const { json, key, first, second, listed } = await twoRelays();
    first.add({ ...listEvent(key, [randomPubkey()]), sig: '1'.repeat(128) });
    await json('member', 'add', cem.npub);
    expect(await listed(second)).toEqual([ana.pubkey, ben.pubkey, cem.pubkey]);
  });

  it('says so when another change wins the race', async () => {
    const { run, key, first } = await twoRelays();
    first.options.afterEvent = (event) => first.add(listEvent(key, [ben], { createdAt: event.created_at + 1 }));
    expect(await run('member', 'add', cem.npub)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('published at the same moment'),
    });
  });

  it('does not publish a version that the operator would ignore as from the future', async () => {
    const { run, key, first } = await twoRelays();
    first.add(listEvent(key, [ana], { createdAt: now() + 3600 }));
    expect((await run('member', 'remove', ana.npub)).stderr).toMatch(/dated 3\d{3} seconds ahead/);
  });
});

describe('relays with rules of their own', () => {
  it("fails with each relay's reason when none takes the event, and succeeds when one does", async () => {
    const { run, first, second, listed } = await twoRelays();
    for (const one of [first, second]) one.options.refuseEvent = () => 'blocked: \x1b[2Jpay first';
    const refused = await run('member', 'add', cem.npub);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('pay first') });
    expect(refused.stderr).not.toContain('\x1b');

    second.options.refuseEvent = undefined;
    expect(await run('member', 'add', cem.npub)).toMatchObject({ code: 0, stderr: expect.stringContaining(first.url) });
    first.options.refuseEvent = undefined;
    await run('member', 'add', cem.npub);
    expect(await listed(first)).toContain(cem.pubkey);
  });

  it('answers NIP-42, and pages through rooms within the strictest limits', async () => {
    const strict = await relay({ auth: 'on-request', limits: { ...STRICTEST_LIMITS, results: 20 } });
    const { key, json } = admin([strict]);
    await json('community', 'create');
    for (let age = 0; age < 130; age++) strict.add(roomEvent(key, { community: key, createdAt: now() - age }));
    expect(await json('room', 'list')).toHaveLength(130);
    expect(strict.violations).toEqual([]);
  });

  it('lists the members of a membership group, and leaves changing them to its own client', async () => {
    const groups = await startGroupRelay('relay29');
    onTestFinished(() => groups.stop());
    const group = groups.createGroup({ members: [ana], flags: [] });
    const home = await relay();
    const { key, json, run } = admin([home]);
    const globalTags = [['membership', group.id, groups.url]];
    home.add(definitionEvent(key, { operatorUrl: OPERATOR_URL, lists: [], globalTags }));
    const members = (await json('member', 'list')).map(({ pubkey }) => pubkey);
    expect(members.sort()).toEqual([ana.pubkey, group.admin.pubkey].sort());
    expect(await run('member', 'add', ben.npub)).toMatchObject({ code: 1, stderr: expect.stringContaining('NIP-29') });
  });
});
