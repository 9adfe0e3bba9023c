import { type Fault, type NetworkFaultKind, networkFault, networkFaultOf } from '../../nostr/network.ts';

type Refusal = 'login' | 'no_tls' | 'sender' | 'service' | 'recipient' | 'message';

/** Of a server's reply, its message has only the numbers: the words may quote an address, a link or the password. */
export interface MailFault extends Fault<NetworkFaultKind | Refusal> {
  /** `server`: any other letter would have failed too. */
  readonly lies: 'server' | 'letter, for now' | 'letter';
}

/** What nodemailer adds to an error. */
interface SmtpError extends Error {
  code?: string;
  originalCode?: string;
  command?: string;
  response?: string;
}

const CLOSING = '421';
const LOGIN_NEEDED = '530';

const REFUSALS: Record<Refusal, string> = {
  login: 'did not accept the user name and password, or wants them',
  no_tls: 'offers no TLS, so it was not given the password',
  sender: 'refused mail from this sender',
  service: 'is not taking mail',
  recipient: 'refused this address',
  message: 'refused this mail',
};

export const NOT_AN_ADDRESS: MailFault = {
  kind: 'recipient',
  lies: 'letter',
  message: 'This is not an e-mail address.',
};

function refusalIn({ code, command }: SmtpError, status: string): Refusal {
  if (code === 'EAUTH' || status.startsWith(LOGIN_NEEDED)) return 'login';
  if (command === 'STARTTLS') return 'no_tls';
  if (status.startsWith(CLOSING)) return 'service';
  if (command === 'MAIL FROM') return 'sender';
  if (command === 'RCPT TO') return 'recipient';
  return command === 'DATA' ? 'message' : 'service';
}

function connectionFault({ code, originalCode = code, message }: SmtpError) {
  const fault = networkFaultOf(Object.assign(new Error(message), { code: originalCode }));
  if (fault.kind !== 'failed') return fault;
  if (code === 'EDNS') return networkFault('name_not_found');
  if (code === 'ETLS') return networkFault('tls_handshake');
  return code === 'ECONNECTION' ? networkFault('closed') : fault;
}

export function mailFaultOf(thrown: unknown): MailFault {
  const error: SmtpError = thrown instanceof Error ? thrown : new Error();
  const [, reply, detail] = /^([45]\d\d)(?:[ -]([45]\.\d{1,3}\.\d{1,3})\s)?/.exec(error.response ?? '') ?? [];
  if (!reply) {
    if (error.code === 'EENVELOPE') return NOT_AN_ADDRESS;
    const { kind, message } = connectionFault(error);
    return { kind, lies: 'server', message: `The mail server cannot be reached: ${message}.` };
  }
  const status = detail ? `${reply} ${detail}` : reply;
  const kind = refusalIn(error, status);
  const message = `The mail server ${REFUSALS[kind]} (${status}).`;
  if (kind !== 'recipient' && kind !== 'message') return { kind, lies: 'server', message };
  return { kind, lies: reply.startsWith('4') ? 'letter, for now' : 'letter', message };
}
