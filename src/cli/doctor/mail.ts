import type { MailFault } from '../../community/mail/faults.ts';
import { MailServer } from '../../community/mail/mail-server.ts';
import type { Settings } from '../../config/settings.ts';
import { about, connectionCure, type Finding, failed, ok } from './finding.ts';

const CHECK_SCHEME = 'In SMTP_URL, port 465 usually takes smtps://, and ports 587 and 25 take smtp://.';

function cureFor({ kind }: MailFault): string {
  switch (kind) {
    case 'login':
      return 'Check the user name and password in SMTP_URL, and percent-encode them. Some providers want an app password.';
    case 'no_tls':
    case 'tls_handshake':
      return `Use a port with TLS. ${CHECK_SCHEME}`;
    case 'timed_out':
      return `Check that no firewall drops the connection: many hosts block the mail ports until asked. ${CHECK_SCHEME}`;
    case 'certificate':
      return "Put the name on its certificate in SMTP_URL. For a private authority's, set NODE_EXTRA_CA_CERTS.";
    case 'sender':
    case 'service':
    case 'recipient':
    case 'message':
      return "Look that code up in the mail server's log or its provider's manual. The address comes from SMTP_URL.";
    default:
      return connectionCure({ kind }, 'SMTP_URL');
  }
}

/** Connects and signs in, as for a letter, and sends none. */
export async function checkMail({ mail }: Pick<Settings, 'mail'>): Promise<Finding[]> {
  if (!mail) return [];
  const { host, port, login } = mail.server;
  const server = new MailServer(mail);
  const fault = await server.check();
  await server.close();
  const success = `The mail server answers${login ? ', and accepts the password' : ''}. No mail was sent, so MAIL_FROM was not tried.`;
  return about(`${host}:${port}`, [fault ? failed('mail', fault.message, cureFor(fault)) : ok('mail', success)]);
}
