import { caught } from '../../async/caught.ts';
import { hasCode, UsherError } from '../../protocol/client-error.ts';
import type { TokenAnswer } from '../../protocol/types.ts';
import { type ClientOptions, ClientSettings } from '../client-settings.ts';
import { clientFor, describeFailure } from '../operator-api.ts';
import { parseRoomArgument } from '../room-argument.ts';
import { CommandError, printJson, printNote } from '../terminal.ts';

export interface TokenOptions extends ClientOptions {
  invite?: string;
  name?: string;
  wait?: boolean;
}

/** The token or the operator's refusal. Anything else ends the command. */
async function answerTo(asking: Promise<TokenAnswer>, operator: string): Promise<TokenAnswer | UsherError> {
  const answer = await caught(asking, UsherError);
  if (hasCode(answer, 'unreachable', 'bad_answer')) throw new CommandError(describeFailure(answer, operator));
  return answer;
}

export async function token(room: string, options: TokenOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const { reference, ...link } = parseRoomArgument(room);
  const operator = (options.operator === undefined && link.operator) || settings.requiredOperator();
  // A room's address leads the operator to its community, and the local allow-list may be another deployment's.
  const communities = 'address' in reference && options.community === undefined ? [] : settings.communities();
  const request = {
    room: 'address' in reference ? reference.address : reference.d,
    community: communities.length === 1 ? communities[0] : undefined,
    invite: options.invite ?? link.invite,
    name: options.name,
  };
  const { secretKey } = await settings.signer('your secret key');

  const client = clientFor(operator, secretKey);

  let answer = await answerTo(client.token(request), operator);
  if (options.wait && hasCode(answer, 'in_lobby') && answer.ticket) {
    const { ticket } = answer;
    printNote('Waiting in the lobby for a moderator.');
    // Not waitForToken, which outlasts outages: a script should hear of one.
    while (hasCode(answer, 'in_lobby')) answer = await answerTo(client.lobby(ticket), operator);
  }
  if (!(answer instanceof UsherError)) return printJson(answer);
  printJson({ error: answer.code, message: answer.message, ticket: answer.ticket });
  process.exitCode = 1;
}
