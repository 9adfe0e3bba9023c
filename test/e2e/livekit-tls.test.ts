// @module-tag long
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { tempDir } from '../support/temp.ts';
import { startTlsFront } from '../support/tls-front.ts';
import { ownStack } from '../support/use-stack.ts';

/** The operator knows LiveKit only by its TLS front. Clients dial it directly. */
async function stackBehindTls({ trusted, altName }: { trusted: boolean; altName?: string }) {
  const stack = await ownStack({ start: false });
  const { port, certificate } = await startTlsFront(stack.livekit.port, altName);
  const file = join(tempDir('tls'), 'ca.pem');
  writeFileSync(file, certificate);
  Object.assign(stack.operator.env, {
    LIVEKIT_URL: `wss://127.0.0.1:${port}`,
    LIVEKIT_CLIENT_URL: stack.livekit.url,
    NODE_EXTRA_CA_CERTS: trusted ? file : undefined,
  });
  await stack.operator.start();
  return stack;
}

describeWith(['livekit'], 'LiveKit behind TLS', () => {
  test('with a trusted certificate, a member gets in and is removed', async () => {
    const stack = await stackBehindTls({ trusted: true });
    await stack.operator.waitUntilReady();
    const session = await stack.signal(stack.bob);
    expect(await stack.livekit.identities(stack.room.address)).toEqual([stack.bob.pubkey]);

    await stack.community.setMembers([stack.alice]);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });

  test.each([
    ['that is not trusted', { trusted: false }],
    ['for another name', { trusted: true, altName: 'DNS:other.test' }],
  ])('with a certificate %s, /health says so and no token is issued', async (_, certificate) => {
    const stack = await stackBehindTls(certificate);
    const livekit = { ok: false, reason: 'TLS certificate not accepted' };
    await expect
      .poll(() => stack.operator.request('/health'))
      .toMatchObject({ status: 503, body: { checks: { livekit } } });
    await expect.poll(() => stack.outcome(stack.bob)).toBe('503 livekit_unavailable');
    expect(await stack.livekit.api.listRooms()).toEqual([]);
  });
});
