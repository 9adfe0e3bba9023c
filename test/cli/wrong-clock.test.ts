// @module-tag long
import { expect, it, onTestFinished } from 'vitest';
import { tagValue } from '../support/events.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { NO_DNS } from '../support/operator.ts';
import { query } from '../support/publish.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { useStack } from '../support/use-stack.ts';
import { admin, latest } from './support.ts';

const shifted = (minutes: number) => ({
  NODE_OPTIONS: `${NO_DNS.NODE_OPTIONS} --import=${new URL('shifted-clock.mjs', import.meta.url)}`,
  CLOCK_SHIFT: String(minutes * 60),
});

function expectDatedSince(start: number, date: number) {
  // A Date header has whole seconds and takes time to arrive, and each version is dated after the one before.
  expect(date).toBeGreaterThan(start - 60);
  expect(date).toBeLessThan(now() + 60);
}

describeWith(['livekit', 'rust-relay'], 'publishing from a wrong clock', () => {
  const stack = useStack({ startRelay: startRustRelay, allowList: 0 });

  it.each([
    [20, 'ahead of'],
    [-20, 'behind'],
  ])('%i minutes off, takes the time from the operator that the definition names', async (minutes, direction) => {
    const { community, room } = await stack.addCommunity();
    await stack.admit(stack.bob, room);
    const { run, json } = admin([stack.relay], community.key, { ...shifted(minutes), OPERATOR_URL: undefined });
    const start = now();
    expect(await run('member', 'remove', stack.bob.npub)).toMatchObject({
      code: 0,
      stdout: 'Removed 1. The community has 2 members.\n',
      stderr: expect.stringContaining(`minutes ${direction} the operator's`),
    });
    expect(await stack.outcome(stack.bob, room)).toBe('403 not_a_member');

    await json('room', 'create', 'Brief', '--id', 'brief', '--expires-in', '10m');
    await json('room', 'close', 'brief');
    const closed = await latest(stack.relay, 30312, community.key);
    expectDatedSince(start, closed.created_at);
    expectDatedSince(start, Number(tagValue(closed, 'expiration')) - 600);
  });

  it("takes the relay's time while the operator does not answer", async () => {
    const relay = await startMemoryRelay({ auth: 'on-connect' });
    onTestFinished(() => relay.stop());
    const { key, json } = admin([relay], newKey(), shifted(600));
    const start = now();
    await json('community', 'create', '--name', 'Club');
    await json('member', 'add', stack.bob.npub);
    const events = relay.store.matching({ authors: [key.pubkey] });
    expect(events.map(({ kind }) => kind).sort()).toEqual([0, 10222, 30000]);
    for (const event of events) expectDatedSince(start, event.created_at);
  });

  it('fails if the operator does not take the removal, whatever the cause', async () => {
    const { community, room } = await stack.addCommunity();
    await stack.admit(stack.bob, room);
    const unwatched = await startMemoryRelay();
    onTestFinished(() => unwatched.stop());
    const definition = await community.define({ relays: [], lists: [`30000:${community.pubkey}:Meet`] });
    unwatched.add(definition, ...(await query(stack.relay.url, { kinds: [30000], authors: [community.pubkey] })));
    expect(await admin([unwatched], community.key).run('member', 'remove', stack.bob.npub)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('The operator has not taken the new list'),
    });
  });
});
