import { isIP } from 'node:net';
import { instanceId } from '../../config/instance.ts';
import type { Settings } from '../../config/settings.ts';
import { isLoopback } from '../hosts.ts';
import { type Answer, type NoAnswer, request } from '../web-request.ts';
import { connectionCure, type Finding, failed, ok, warning } from './finding.ts';

const STATE_CURE =
  'Until it can write, bans and invites are refused. Its log has the cause: docker compose logs operator';
const ROOMS_CURE =
  'Its log names each room and who has it. Operators that share a LiveKit each need their own ROOM_PREFIX.';

export function whoAnswers(answer: Answer | NoAnswer, settings: Settings): 'this operator' | 'another' | undefined {
  const id = answer.status === undefined ? null : answer.headers.get('usher-instance');
  if (id === null) return undefined;
  return id === instanceId(settings) ? 'this operator' : 'another';
}

export function listenUrl({ listen: { host, port } }: Settings): string {
  if (!host || host === '0.0.0.0' || host === '::') return `http://127.0.0.1:${port}`;
  return `http://${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}

async function explainMiss(settings: Settings, answer: Answer | NoAnswer): Promise<Finding> {
  const { operatorUrl } = settings;
  if (whoAnswers(answer, settings) === 'another') {
    return failed(
      'operator_url',
      `${operatorUrl} is an Usher with another OPERATOR_URL or LIVEKIT_API_SECRET than these settings.`,
      'If you changed the settings, start it afresh: docker compose up -d. Otherwise correct OPERATOR_URL or its DNS.',
    );
  }
  const local = listenUrl(settings);
  const isRunning = whoAnswers(await request(`${local}/live`), settings) !== undefined;
  const problem =
    answer.status === undefined
      ? `${operatorUrl} cannot be reached: ${answer.reason}.`
      : `${operatorUrl}/live answers HTTP ${answer.status}, and not from Usher.`;
  if (!isRunning) {
    const cure = 'Start the operator, and read its log if it stops: docker compose logs operator';
    return failed('operator_url', `${problem} No operator answers at ${local} either.`, cure);
  }
  const cure =
    answer.status === undefined
      ? connectionCure(answer, 'OPERATOR_URL')
      : `Have the proxy send OPERATOR_URL to ${local}, less any path, with no redirect.`;
  return failed('operator_url', `${problem} The operator itself answers at ${local}.`, cure);
}

async function checkReady({ operatorUrl }: Settings): Promise<Finding> {
  const answer = await request(`${operatorUrl}/ready`);
  const checks = Object.entries((answer.status !== undefined && answer.json?.checks) || {});
  const problems = checks.flatMap(([part, check]) => (check?.ok === false ? `${part}: ${check.reason}` : []));
  if (answer.status === 200 && problems.length === 0) return ok('operator_ready', 'The running operator is ready.');
  const report = `The operator reports ${problems.join('; ')}.`;
  const fails = (wanted: string) => checks.some(([part, check]) => part === wanted && check?.ok === false);
  if (answer.status === 200 && fails('state')) return failed('operator_ready', report, STATE_CURE);
  if (fails('rooms')) return failed('operator_ready', report, ROOMS_CURE);
  const cure = 'Mend the other failures. If there are none, its settings are not these: start it afresh.';
  if (answer.status === 200) return warning('operator_ready', report, cure);
  return failed('operator_ready', `The operator is not ready (${problems.join('; ') || 'no reason given'}).`, cure);
}

async function checkHidden(settings: Settings): Promise<Finding[]> {
  const { operatorUrl } = settings;
  if (isLoopback(operatorUrl) && new URL(operatorUrl).port === String(settings.listen.port)) return [];
  const answer = await request(`${operatorUrl}/metrics`);
  if (answer.status !== 200 || !answer.text.includes('# TYPE')) return [ok('operator_hidden', '/metrics is hidden.')];
  const cure = 'Have the proxy refuse /metrics, /gate and /webhook, as the shipped Caddyfile does.';
  return [failed('operator_hidden', `Anyone can read ${operatorUrl}/metrics, which names your relays.`, cure)];
}

/** A proxy that was set up for an earlier release does not know `/community`. Unsigned, the operator answers it with 401. */
async function checkRoutes({ operatorUrl, hostedCommunity }: Settings): Promise<Finding[]> {
  if (!hostedCommunity) return [];
  const answer = await request(`${operatorUrl}/community/teams`);
  if (answer.status === 401) return [ok('operator_routes', '/community reaches the operator.')];
  const cure = 'Have the proxy pass /community and all below it, as the shipped Caddyfile does: usher init --upgrade';
  return [
    failed('operator_routes', `${operatorUrl}/community does not reach the operator, so teams and the log fail.`, cure),
  ];
}

/** The running operator, as clients reach it. */
export async function checkOperator(settings: Settings): Promise<Finding[]> {
  const answer = await request(`${settings.operatorUrl}/live`);
  if (whoAnswers(answer, settings) !== 'this operator') return [await explainMiss(settings, answer)];
  const [ready, hidden, routes] = await Promise.all([
    checkReady(settings),
    checkHidden(settings),
    checkRoutes(settings),
  ]);
  return [ok('operator_url', `${settings.operatorUrl} reaches this operator.`), ready, ...hidden, ...routes];
}
