import { expect, it } from 'vitest';
import { claimsOf } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { spawnUsher, usher } from '../support/operator.ts';
import { freePort } from '../support/ports.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { openSignal } from '../support/signal.ts';
import { useStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';
import { admin } from './support.ts';

describeWith(['livekit', 'rust-relay'], 'usher token', () => {
  const stack = useStack({ startRelay: startRustRelay, allowList: 2 });
  const envOf = (key) => ({ OPERATOR_URL: stack.operator.url, NOSTR_SECRET_KEY: key.secretHex });

  it('joins a call that was set up with the commands alone, and they end it too', async () => {
    const owner = admin([stack.relay], stack.spareKeys[0], { OPERATOR_URL: stack.operator.url });
    const member = newKey();
    await owner.json('community', 'create');
    await owner.json('member', 'add', member.npub);
    const { link, room } = await owner.json('room', 'create', 'First call');

    const { code, stdout } = await usher(['token', link], { env: { NOSTR_SECRET_KEY: member.nsec } });
    expect(code).toBe(0);
    const session = await openSignal(JSON.parse(stdout));
    expect(session.identity).toBe(member.pubkey);
    await owner.json('member', 'remove', member.npub);
    await session.waitForDisconnect();
    await owner.json('room', 'close', link);
    await stack.livekit.waitForNoRoom(room);
  });

  it.each(['address', 'naddr', 'd'])("takes a room's %s", { tags: 'long' }, async (form) => {
    const { stdout } = await usher(['token', stack.room[form]], { env: envOf(stack.alice) });
    const answer = JSON.parse(stdout);
    expect(answer).toMatchObject({ role: 'host', url: stack.livekit.url });
    expect(claimsOf(answer.token).sub).toBe(stack.alice.pubkey);
  });

  it('prints a refusal, and exits with 1', { tags: 'long' }, async () => {
    const { code, stdout } = await usher(['token', stack.room.address], { env: envOf(stack.stranger) });
    expect([code, JSON.parse(stdout).error]).toEqual([1, 'not_a_member']);
  });

  it('uses the invite in a link', { tags: 'long' }, async () => {
    const { url } = (await stack.operator.signed(stack.alice, 'POST', '/invites', { room: stack.room.address })).body;
    const { stdout } = await usher(['token', url, '--name', 'Guest'], { env: { NOSTR_SECRET_KEY: newKey().nsec } });
    expect(claimsOf(JSON.parse(stdout).token).name).toBe('Guest');
  });

  it('waits in the lobby until it is admitted', { tags: 'long' }, async () => {
    const { address } = await stack.community.addRoom(stack.alice, { status: 'private' });
    const waiting = spawnUsher(['token', address, '--wait'], { env: envOf(stack.bob) });
    await until('the lobby', () => waiting.stderr.includes('Waiting in the lobby'));
    await stack.operator.signed(stack.alice, 'POST', '/moderate', {
      room: address,
      action: 'admit',
      target: stack.bob.pubkey,
    });
    expect((await waiting.exited).code).toBe(0);
    expect(JSON.parse(waiting.stdout).role).toBe('speaker');
  });

  it('says what is wrong with the URL', { tags: 'long' }, async () => {
    const at = (url: string) => usher(['token', stack.room.d, '--operator', url], { env: envOf(stack.alice) });
    expect((await at(`http://127.0.0.1:${await freePort()}`)).stderr).toContain('connection refused');
    expect((await at(stack.livekit.httpUrl)).stderr).toContain('not as an operator does');
  });
});
