import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import PostalMime, { type Email } from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { freePort } from './ports.ts';
import { until } from './wait.ts';

export const MAIL_FROM = 'calls@usher.test';

export interface ReceivedMail {
  /** Whom the server was told to deliver it to, whatever its headers say. */
  recipients: string[];
  subject: string;
  text: string;
  /** The first URL in its text. */
  link: string | undefined;
  parsed: Email;
}

/** An SMTP reply such as `550 No such user`, or nothing to accept. */
type Reply = string | undefined;

interface Refusals {
  connection?(): Reply;
  sender?(address: string): Reply;
  recipient?(address: string): Reply;
  /** May also hold the message up. */
  message?(mail: ReceivedMail): Reply | Promise<Reply>;
}

const errorOf = (reply: Reply) =>
  reply ? Object.assign(new Error(reply.slice(4)), { responseCode: Number(reply.slice(0, 3)) }) : undefined;

/** A real SMTP server on loopback, which delivers nothing. With `login` it asks for that. `server` is smtp-server's options. */
export async function startSmtp({ login, server }: { login?: { user: string; pass: string }; server?: object } = {}) {
  const port = await freePort();
  const credentials = login ? `${encodeURIComponent(login.user)}:${encodeURIComponent(login.pass)}@` : '';
  let running: SMTPServer | undefined;
  const smtp = {
    port,
    /** The settings that turn mail on. */
    env: { SMTP_URL: `smtp://${credentials}127.0.0.1:${port}`, MAIL_FROM },
    /** Those it accepted, in order. */
    messages: [] as ReceivedMail[],
    connections: 0,
    /** How often it was given a password, right or wrong. */
    logins: 0,
    /** Such as `smtp.refuse = { recipient: () => '550 No such user' }`. */
    refuse: {} as Refusals,
    to: (address: string) => smtp.messages.filter(({ recipients }) => recipients.includes(address)),
    /** Waits for the `count`th mail to this address. */
    mailTo: (address: string, count = 1) => until(`mail ${count} to ${address}`, () => smtp.to(address)[count - 1]),
    /** Again after `stop`, on the same port. */
    async start() {
      running = new SMTPServer({
        name: 'smtp.test',
        disableReverseLookup: true,
        disabledCommands: ['STARTTLS'],
        allowInsecureAuth: true,
        authOptional: !login,
        closeTimeout: 1,
        onConnect(_session, done) {
          smtp.connections++;
          done(errorOf(smtp.refuse.connection?.()));
        },
        onAuth({ username, password }, _session, done) {
          smtp.logins++;
          if (username === login?.user && password === login?.pass) done(null, { user: username });
          else done(errorOf(`535 Wrong password ${password} for ${username}`));
        },
        onMailFrom: ({ address }, _session, done) => done(errorOf(smtp.refuse.sender?.(address))),
        onRcptTo: ({ address }, _session, done) => done(errorOf(smtp.refuse.recipient?.(address))),
        async onData(stream, { envelope }, done) {
          const recipients = envelope.rcptTo.map(({ address }) => address);
          const bytes = await buffer(stream).catch(() => undefined);
          // Its sender has hung up halfway.
          if (!bytes) return;
          const parsed = await PostalMime.parse(bytes);
          const { subject = '', text = '' } = parsed;
          const mail = { recipients, subject, text, link: /https?:\/\/\S+/.exec(text)?.[0], parsed };
          const refusal = errorOf(await smtp.refuse.message?.(mail));
          if (!refusal) smtp.messages.push(mail);
          done(refusal);
        },
        ...server,
      });
      // A client that hangs up is no fault of the test's.
      running.on('error', () => {});
      await once(running.listen(port, '127.0.0.1'), 'listening');
    },
    async stop() {
      const stopping = running;
      running = undefined;
      if (stopping) await new Promise((resolve) => stopping.close(resolve));
    },
  };
  await smtp.start();
  return smtp;
}

export type Smtp = Awaited<ReturnType<typeof startSmtp>>;
