import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../support/ports.ts';
import { startSmtp } from '../support/smtp.ts';
import { doctor } from './support.ts';

test('doctor signs in to the mail server, and prints no password', async () => {
  const smtp = await startSmtp({ login: { user: 'usher', pass: 'hunter2' } });
  onTestFinished(() => smtp.stop());
  const closed = `127.0.0.1:${await freePort()}`;
  const { passed, stdout } = await doctor({
    ...smtp.env,
    LIVEKIT_URL: `ws://${closed}`,
    OPERATOR_URL: `http://${closed}`,
    LIVEKIT_API_KEY: 'key',
    LIVEKIT_API_SECRET: 's'.repeat(40),
    COMMUNITY_SECRET_KEY: '11'.repeat(32),
    RELAY: 'on',
  });
  expect(passed).toContain('mail');
  expect([smtp.logins, smtp.messages, stdout.includes('hunter2')]).toEqual([1, [], false]);
});
