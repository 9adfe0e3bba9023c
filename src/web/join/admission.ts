import { type Admission, type Api, ApiError, hasCode, type TokenRequest } from '../api.ts';
import { sleep } from '../time.ts';

const RETRY_MS = 2000;

/** Asks for a token and, if sent to the lobby, waits there until a moderator decides. */
export async function seekAdmission(
  api: Api,
  request: TokenRequest,
  signal: AbortSignal,
  onLobby: () => void,
): Promise<Admission> {
  let ticket: string | undefined;
  for (;;) {
    signal.throwIfAborted();
    try {
      return await (ticket ? api.lobby(ticket, signal) : api.token(request));
    } catch (error) {
      signal.throwIfAborted();
      if (hasCode(error, 'in_lobby') && error.ticket) {
        ticket = error.ticket;
        onLobby();
      } else if (ticket && hasCode(error, 'not_found')) {
        // The ticket lapsed, as it does while a phone sleeps.
        ticket = undefined;
      } else if (ticket && error instanceof ApiError && error.temporary) {
        await sleep(RETRY_MS);
      } else {
        throw error;
      }
    }
  }
}
