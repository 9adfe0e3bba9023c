import { expect, test } from 'vitest';
import { settingsWith } from '../world.ts';

const MAIL = { SMTP_URL: 'smtps://mail.test', MAIL_FROM: 'calls@coop.test' };

test.each([
  [
    'SMTPS://u%40x:p%2F@Mail.test/',
    { host: 'mail.test', port: 465, tls: 'implicit', login: { user: 'u@x', pass: 'p/' } },
  ],
  ['smtp://anna@coop.test:p@mail.test', { port: 587, tls: 'required', login: { user: 'anna@coop.test', pass: 'p' } }],
  ['smtp://u:p@127.0.0.1.mail.test:25', { port: 25, tls: 'required' }],
  ['smtp://mail.test', { tls: 'if offered', login: undefined }],
  ['smtp://u:p@localhost', { tls: 'none' }],
  ['smtp://u:p@[::1]:25', { host: '::1', tls: 'none' }],
])('reads %s', (SMTP_URL, server) => {
  expect(settingsWith({ ...MAIL, SMTP_URL }).mail.server).toMatchObject(server);
});

test('the sender may have a name', () => {
  const { from } = settingsWith({ ...MAIL, MAIL_FROM: '"Choir, South" <calls@coop.test>' }).mail;
  expect(from).toEqual({ name: 'Choir, South', address: 'calls@coop.test' });
});

test.each([
  [{ MAIL_FROM: '' }, 'MAIL_FROM is required with SMTP_URL'],
  [{ SMTP_URL: '' }, 'SMTP_URL is required with MAIL_FROM'],
  [{ SMTP_URL: '', SMTP_URL_FILE: 'absent' }, 'SMTP_URL_FILE names a file that cannot be read'],
  [{ SMTP_URL: 'mail.test:587' }, 'SMTP_URL must be a URL'],
  [{ SMTP_URL: 'smtp://u:hunter2#@mail.test' }, 'percent-encoded'],
  [{ SMTP_URL: 'smtp://u:hunter2@mail.test?ignoreTLS=true' }, 'no path or query'],
  [{ SMTP_URL: 'smtp://u:hunter2%@mail.test' }, 'Write it as %25'],
  [{ SMTP_URL: 'smtp://:hunter2@mail.test' }, 'both a user name and a password'],
  [{ MAIL_FROM: 'a@coop.test, b@coop.test' }, 'MAIL_FROM must be one address'],
])('refuses %j, and quotes no password', (env, problem) => {
  const read = () => settingsWith({ ...MAIL, ...env });
  expect(read).toThrow(problem);
  expect(read).not.toThrow('hunter2');
});
