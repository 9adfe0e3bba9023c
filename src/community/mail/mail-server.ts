import { isMailAddress, type MailSettings } from '../../config/mail.ts';
import { type MailFault, mailFaultOf, NOT_AN_ADDRESS } from './faults.ts';

const CONNECT_MS = 10_000;
const REPLY_MS = 30_000;
/** No socket times out while a server trickles its replies. */
export const LONGEST_TRY_MS = 120_000;

interface Message {
  /** The same at every try, so that a mailbox can tell a repeat. */
  id: string;
  to: string;
  senderName: string | undefined;
  subject: string;
  text: string;
}

async function openTransport({ host, port, tls, login }: MailSettings['server']) {
  const { createTransport } = await import('nodemailer');
  return createTransport({
    // nodemailer would ask DNS about `localhost`, which is trusted without TLS.
    ...(host === 'localhost' ? { host: '127.0.0.1', servername: host } : { host }),
    port,
    secure: tls === 'implicit',
    requireTLS: tls === 'required',
    ignoreTLS: tls === 'none',
    auth: login,
    forceAuth: login !== undefined,
    pool: true,
    maxConnections: 1,
    // The outbox decides what is tried again.
    maxRequeues: 0,
    idleTimeout: CONNECT_MS,
    connectionTimeout: CONNECT_MS,
    greetingTimeout: CONNECT_MS,
    socketTimeout: REPLY_MS,
  });
}

/** One connection to the SMTP server, kept while there is mail. nodemailer is loaded when it is first needed. */
export class MailServer {
  private transport: ReturnType<typeof openTransport> | undefined;

  constructor(private readonly settings: MailSettings) {}

  /** Connects and signs in, and sends nothing. */
  check(): Promise<MailFault | undefined> {
    return this.attempt((transport) => transport.verify());
  }

  async send({ id, to, senderName, subject, text }: Message): Promise<MailFault | undefined> {
    if (!isMailAddress(to)) return NOT_AN_ADDRESS;
    const { address, name = senderName ?? '' } = this.settings.from;
    return this.attempt((transport) =>
      transport.sendMail({
        from: { name, address },
        to: { name: '', address: to },
        messageId: `<${id}@${address.split('@')[1]}>`,
        headers: { 'Auto-Submitted': 'auto-generated' },
        subject,
        text,
      }),
    );
  }

  /** A letter that is under way fails. */
  async close(): Promise<void> {
    const { transport } = this;
    this.transport = undefined;
    (await transport)?.close({ force: true });
  }

  private async attempt(use: (transport: Awaited<ReturnType<typeof openTransport>>) => Promise<unknown>) {
    this.transport ??= openTransport(this.settings.server);
    const transport = await this.transport;
    const deadline = setTimeout(() => this.close(), LONGEST_TRY_MS);
    const fault = await use(transport).then(() => undefined, mailFaultOf);
    clearTimeout(deadline);
    return fault;
  }
}
