import { setTimeout as sleep } from 'node:timers/promises';
import { caught } from '../../async/caught.ts';
import { httpUrl, seconds } from '../../config/values.ts';
import { type NetworkFaultKind, networkFaultOf } from '../../nostr/network.ts';
import { hasCode, UsherError } from '../../protocol/client-error.ts';
import { type ClientOptions, ClientSettings } from '../client-settings.ts';
import { parseInput } from '../input.ts';
import { clientFor, describeDate, describeFailure, parseLinkLife } from '../operator-api.ts';
import { CommandError, print, printJson, printNote } from '../terminal.ts';

export interface AdminLinkOptions extends ClientOptions {
  expiresIn: string;
  wait: string;
  via?: string;
}

/** Slow enough to stay within the operator's limit for one key. */
const PAUSE_MS = 2000;
const ATTEMPT_MS = 20_000;

const NO_CERTIFICATE = 'Caddy gets its certificate through ports 80 and 443: see `docker compose logs caddy`.';
const NO_ROUTE =
  'Check the DNS record and the firewall. If only this server cannot reach its own name, add --via http://127.0.0.1:8090';
const NOT_RUNNING =
  'See `docker compose ps` and `docker compose logs`, or start it with `docker compose up -d --build`.';

const CURES: Partial<Record<NetworkFaultKind, string>> = {
  name_not_found: 'Point that name at this server. A new DNS record can take a while to be seen.',
  certificate: NO_CERTIFICATE,
  tls_handshake: NO_CERTIFICATE,
  timed_out: NO_ROUTE,
  unreachable: NO_ROUTE,
};

function cureFor(error: UsherError): string {
  return (hasCode(error, 'unreachable') && CURES[networkFaultOf(error.cause).kind]) || NOT_RUNNING;
}

/** Asks until the operator answers, saying each new reason that it has not. */
async function patiently<T>(address: string, waitSeconds: number, ask: () => Promise<T>): Promise<T> {
  const giveUpAt = performance.now() + waitSeconds * 1000;
  let lastReason = '';
  for (;;) {
    const answer = await caught(ask(), UsherError);
    if (!(answer instanceof UsherError)) return answer;
    const reason = describeFailure(answer, address);
    if (!answer.temporary) throw new CommandError(reason);
    if (performance.now() >= giveUpAt) throw new CommandError(reason, cureFor(answer));
    if (reason !== lastReason) printNote(`Waiting up to ${waitSeconds} s for the operator. ${reason}`);
    lastReason = reason;
    await sleep(PAUSE_MS);
  }
}

export async function adminLink(options: AdminLinkOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const operator = settings.requiredOperator();
  const baseUrl = options.via === undefined ? operator : parseInput('--via', options.via, httpUrl);
  const wait = options.wait === '0' ? 0 : parseInput('--wait', options.wait, seconds(86_400));
  const request = { admin: true, expires_in: parseLinkLife(options.expiresIn) };
  const { secretKey } = await settings.signer("a hosted community's key (COMMUNITY_SECRET_KEY) or an admin's");
  const client = clientFor(operator, secretKey, { baseUrl, timeoutMs: ATTEMPT_MS });

  const link = await patiently(baseUrl, wait, () => client.memberInvite(request));
  if (options.json) return printJson(link);
  printNote(`Whoever opens this link becomes an admin. It works once, until ${describeDate(link.expires_at)}.`);
  print(link.url);
}
