// @module-tag long
import { expect, it, onTestFinished } from 'vitest';
import { type RelayName, startGroupRelay } from '../groups/support/relays.ts';
import { startCaddy } from '../support/caddy.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { freePort } from '../support/ports.ts';
import { ownStack, useStack } from '../support/use-stack.ts';
import { doctor } from './support.ts';

async function groupRelay<Name extends RelayName>(name: Name, options = {}) {
  const relay = await startGroupRelay(name, options);
  onTestFinished(() => relay.stop());
  return relay;
}

describeWith(['livekit', 'caddy'], 'doctor, on group relays', () => {
  const stack = useStack();
  const check = (relay: { url: string }, env = {}) =>
    doctor({ ...stack.operator.env, NIP29_RELAYS: relay.url, ...env });

  it('passes a relay whose proxy sends the call routes here, and explains a decision in its group', async () => {
    const port = await freePort();
    const publicUrl = `ws://127.0.0.1:${port}`;
    const relay = await groupRelay('zooid', { publicUrl });
    const member = newKey();
    const group = relay.createGroup({ members: [member], flags: ['livekit', 'private'] });
    const env = { NIP29_RELAYS: publicUrl, NIP29_RELAY_KEYS: relay.key.nsec };
    const { operator } = await ownStack({ env, start: false });
    const caddyfile = `http://127.0.0.1:${port} {
      reverse_proxy /.well-known/nip29/livekit* 127.0.0.1:${operator.port}
      reverse_proxy 127.0.0.1:${relay.port}
    }`;
    await startCaddy({ caddyfile, port });
    await (await operator.start()).waitUntilReady();

    const { failed, passed } = await doctor(operator.env);
    expect(failed).toEqual([]);
    expect(passed).toEqual(expect.arrayContaining(['group_relay', 'group_relay_key', 'groups', 'group_route']));
    const who = (key) => usher(['doctor', '--who', key.npub, '--room', group.address], { env: operator.env });
    expect((await who(member)).stdout).toContain('Admitted as a speaker');
    expect((await who(newKey())).stdout).toContain('Refused with not_a_member');
  });

  it('finds a relay that answers the call routes itself, and warns of no key and no groups', async () => {
    const relay = await groupRelay('pyramid');
    relay.options.http = (request, response) => request.url.includes('nip29') && Boolean(response.writeHead(204).end());
    const { failed, warned } = await check(relay);
    expect(failed).toEqual(['group_route']);
    expect(warned).toEqual(expect.arrayContaining(['group_relay_key', 'groups']));
  });

  it("finds a key that is not the relay's", async () => {
    const { failed, text } = await check(await groupRelay('pyramid'), { NIP29_RELAY_KEYS: newKey().nsec });
    expect(failed).toContain('group_relay_key');
    expect(text('group_relay_key')).toContain('Entry 1 of NIP29_RELAY_KEYS');
  });

  it('finds a group whose members are hidden, and names the key to add to it', async () => {
    const [relay, operatorKey] = [await groupRelay('pyramid'), newKey()];
    relay.createGroup({ id: 'staff', flags: ['livekit', 'private'] });
    const { failed, text } = await check(relay, { OPERATOR_SECRET_KEY: operatorKey.nsec });
    expect(failed).toContain('groups');
    expect(text('groups')).toMatch(new RegExp(`"staff".*${operatorKey.npub}`));
  });

  it("says when the operator's key cannot see call passes", async () => {
    const [relay, operatorKey] = [await groupRelay('pyramid'), newKey()];
    const env = { NIP29_FEATURES: 'passes', OPERATOR_SECRET_KEY: operatorKey.nsec };
    const group = relay.createGroup({ id: 'staff' });
    const unproven = await check(relay, env);
    expect(unproven.warned).toContain('call_passes');
    expect(unproven.text('call_passes')).toMatch(new RegExp(`"staff".*${operatorKey.npub}`));

    group.put(operatorKey, ['moderator']);
    expect((await check(relay, env)).passed).toContain('call_passes');
    relay.options.refuseRequest = ([{ kinds }]) => (kinds?.includes(9025) ? 'restricted: moderators only' : undefined);
    expect((await check(relay, env)).failed).toContain('call_passes');
  });

  it.each([
    ['names no key', (relay) => Object.assign(relay.options, { info: { name: 'plain' } }), /names no key/],
    ['is down', (relay) => relay.stop(), /connection refused.*Start it/],
    ['does not know our key', () => {}, /OPERATOR_SECRET_KEY/],
  ])('finds a relay that %s', async (_, spoil, cause) => {
    const relay = await groupRelay('zooid');
    await spoil(relay);
    const { failed, text } = await check(relay);
    expect(failed).toEqual(['group_relay']);
    expect(text('group_relay')).toMatch(cause);
  });
});
