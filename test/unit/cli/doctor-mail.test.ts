import { expect, test } from 'vitest';
import { checkMail } from '../../../src/cli/doctor/mail.ts';
import { startTlsFront } from '../../support/tls-front.ts';
import { useSmtp } from '../mail/site.ts';
import { settingsWith } from '../world.ts';

const login = { user: 'usher', pass: 'hunter2' };

async function check(env, server = {}) {
  const { mail } = settingsWith(env);
  const [{ status, message, cure = '' }] = await checkMail({
    mail: { ...mail, server: { ...mail.server, ...server } },
  });
  expect(message + cure).not.toContain('hunter');
  return `${status}: ${message} ${cure}`;
}

test('says nothing while mail is off', async () => {
  expect(await checkMail(settingsWith())).toEqual([]);
});

test('signs in, and sends nothing', async () => {
  const smtp = await useSmtp({ login });
  expect(await check(smtp.env, { host: 'localhost' })).toMatch(/^ok: .*accepts the password/);
  expect([smtp.logins, smtp.messages]).toEqual([1, []]);
});

test('names a wrong password, a wrong scheme and a server that is down', async () => {
  const smtp = await useSmtp({ login });
  expect(await check(smtp.env, { login: { ...login, pass: 'hunter3' } })).toMatch(/^failed: .*\(535\).*app password/);
  expect(await check(smtp.env, { tls: 'implicit' })).toMatch(/^failed: .*TLS handshake failed.*smtps:/);
  await smtp.stop();
  expect(await check(smtp.env)).toMatch(/^failed: .*connection refused.*Start it/);
});

test('where TLS is required, no password is given without it or to an unknown certificate', async () => {
  const [plain, selfSigned] = [await useSmtp({ login }), await useSmtp({ login, server: { disabledCommands: [] } })];
  const { port } = await startTlsFront(plain.port);
  expect(await check(plain.env, { tls: 'required' })).toMatch(/^failed: .*offers no TLS/);
  expect(await check(plain.env, { tls: 'implicit', port })).toMatch(/^failed: .*certificate not accepted/);
  expect(await check(selfSigned.env, { tls: 'required' })).toMatch(/^failed: .*certificate not accepted/);
  expect([plain.logins, selfSigned.logins]).toEqual([0, 0]);
});
