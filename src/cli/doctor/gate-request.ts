import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import type { Settings } from '../../config/settings.ts';
import { toHttpUrl } from '../../nostr/url.ts';
import { request } from '../web-request.ts';
import { type Finding, failed, ok, skipped, warning } from './finding.ts';
import { missingRoomToken, saysRoomIsMissing } from './probe-token.ts';

const TIMEOUT_MS = 10_000;
const BODY = '--x--\r\n';
const UPDATE = 'Use the Caddyfile or deploy/nginx.conf of this version, and restart the proxy.';

/** Whether a GET with a body, which `fetch` will not send, reaches LiveKit. Undefined with no answer. */
function bodyGetsThrough(url: string, type: string): Promise<boolean | undefined> {
  const send = url.startsWith('https:') ? httpsRequest : httpRequest;
  const headers = { 'content-type': type, 'content-length': BODY.length };
  return new Promise((resolve) => {
    send(url, { headers, agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) }, async (response) => {
      const status = response.statusCode;
      resolve(status === 200 || saysRoomIsMissing({ status, text: await text(response).catch(() => '') }));
    })
      .on('error', () => resolve(undefined))
      .end(BODY);
  });
}

/** Whether the gate judges the request that LiveKit gets. The token is one that the gate would pass. */
export async function checkGateRequest(settings: Settings): Promise<Finding> {
  const token = missingRoomToken(settings, 'not ours');
  const url = `${toHttpUrl(settings.livekitClientUrl)}/rtc/validate?access_token=${token}`;
  const [form, plain, malformed] = await Promise.all([
    bodyGetsThrough(url, 'multipart/form-data; boundary=x'),
    bodyGetsThrough(url, 'text/plain'),
    // The gate refuses this, if it is shown it.
    request(`${url}&join_request=;`),
  ]);
  if (form) {
    const problem = 'A signalling request can carry a form past the gate, and LiveKit takes parameters from it.';
    return failed('gate_request', problem, UPDATE);
  }
  if (form === undefined || plain === undefined || malformed.status === undefined) {
    return skipped('gate_request', 'A request with a body could not be tried: the proxy did not answer.');
  }
  const faults = [
    plain && "passes on a signalling request's body, which leaves it to the operator to stop forms",
    malformed.json?.error !== 'bad_request' &&
      'hides join_request from the gate, so a speaker who is demoted while reconnecting loses the call',
  ].filter(Boolean);
  if (faults.length > 0) return warning('gate_request', `The proxy ${faults.join(', and ')}.`, UPDATE);
  return ok('gate_request', 'The gate sees what LiveKit sees: a request with a body is refused.');
}
