import { hash } from 'node:crypto';
import { finalizeEvent } from 'nostr-tools/pure';
import { nowSeconds } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { type ClientOptions, ClientSettings } from '../client-settings.ts';
import { parseRoomArgument } from '../room-argument.ts';
import { CommandError, printJson, printNote } from '../terminal.ts';
import { request } from '../web-request.ts';

export interface TokenOptions extends ClientOptions {
  invite?: string;
  name?: string;
  wait?: boolean;
}

/** Longer than the lobby's long poll. */
const TIMEOUT_MS = 40_000;

function signedPost(url: string, body: string, secretKey: Uint8Array): RequestInit {
  const tags = [
    ['u', url],
    ['method', 'POST'],
    ['payload', hash('sha256', body)],
  ];
  const event = finalizeEvent({ kind: Kind.httpAuth, created_at: nowSeconds(), tags, content: '' }, secretKey);
  const authorization = `Nostr ${Buffer.from(JSON.stringify(event)).toString('base64')}`;
  return { method: 'POST', headers: { authorization, 'content-type': 'application/json' }, body };
}

async function askOperator(operator: string, route: string, init?: RequestInit): Promise<Record<string, unknown>> {
  const answer = await request(`${operator}${route}`, init, TIMEOUT_MS);
  if (answer.status === undefined) throw new CommandError(`${operator} cannot be reached: ${answer.reason}.`);
  const { json } = answer;
  if (json && (typeof json.token === 'string' || typeof json.error === 'string')) return json;
  throw new CommandError(`${operator} answered HTTP ${answer.status}, and not as an operator does. Check its URL.`);
}

export async function token(room: string, options: TokenOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const { reference, ...link } = parseRoomArgument(room);
  const operator = (options.operator === undefined && link.operator) || settings.requiredOperator();
  // A room's address leads the operator to its community, and the local allow-list may be another deployment's.
  const communities = 'address' in reference && options.community === undefined ? [] : settings.communities();
  const body = JSON.stringify({
    room: 'address' in reference ? reference.address : reference.d,
    community: communities.length === 1 ? communities[0] : undefined,
    invite: options.invite ?? link.invite,
    name: options.name,
  });
  const { secretKey } = await settings.signer('your secret key');

  let answer = await askOperator(operator, '/token', signedPost(`${operator}/token`, body, secretKey));
  const { ticket } = answer;
  if (options.wait && typeof ticket === 'string') {
    printNote('Waiting in the lobby for a moderator.');
    while (answer.error === 'in_lobby') answer = await askOperator(operator, `/lobby/${encodeURIComponent(ticket)}`);
  }
  printJson(answer);
  if (typeof answer.token !== 'string') process.exitCode = 1;
}
