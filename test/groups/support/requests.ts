import { type Answer, signedRequest } from '../../support/http.ts';
import type { Key } from '../../support/keys.ts';
import { until } from '../../support/wait.ts';
import type { Group } from './group.ts';

export const GROUP_ROUTES = '/.well-known/nip29/livekit';

export const toHttp = (url: string) => url.replace(/^ws/, 'http');

/** Sends to the operator a request signed for the group's relay, as a proxy in front of that relay would. */
export function groupRequest(operatorUrl: string, key: Key, group: Pick<Group, 'id' | 'relay'>, moderation?: object) {
  const path = `${GROUP_ROUTES}/${encodeURIComponent(group.id)}${moderation ? '/moderate' : ''}`;
  const u = toHttp(group.relay.publicUrl) + path;
  return signedRequest(key, moderation ? 'POST' : 'GET', operatorUrl + path, moderation, { u });
}

/** What NIP-29 clients read of the answer, in the form that `joinCall` and `openSignal` take. */
export const ticketIn = ({ body }: Answer) => ({ url: body.server_url, token: body.participant_token });

/** Asks until it gets a token, since the operator may not yet have heard of a change. */
export function groupToken(operatorUrl: string, key: Key, group: Group) {
  return until('a token for the group', async () => {
    const answer = await groupRequest(operatorUrl, key, group);
    if (answer.status !== 200) throw new Error(`${answer.status} ${answer.text}`);
    return ticketIn(answer);
  });
}
