import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../../config/settings.ts';
import { RoomService } from '../../sfu/room-service.ts';
import { request } from '../web-request.ts';
import { type Finding, ok, skipped, warning } from './finding.ts';
import { listenUrl, whoAnswers } from './operator.ts';

const PATIENCE_MS = 5000;
const POLL_MS = 100;
const API_TIMEOUT_MS = 10_000;
/** LiveKit drops the probe's room by itself, should doctor be stopped before it does. */
const ROOM_LIFE_SECONDS = 10;

async function webhookCounts(operator: string) {
  const answer = await request(`${operator}/metrics`);
  const text = answer.status === 200 ? answer.text : '';
  const counted = (outcome: string) =>
    Number(new RegExp(`^usher_webhooks_total\\{outcome="${outcome}"\\} (\\d+)`, 'm').exec(text)?.[1] ?? 0);
  return { accepted: counted('accepted'), refused: counted('auth_invalid') };
}

/** An empty room that begins and ends makes LiveKit send a webhook. No token is made for it. */
async function causeWebhook(settings: Settings): Promise<boolean> {
  const service = new RoomService(settings);
  const call = (method: string, fields: object) => service.call(method, { roomCreate: true }, fields, API_TIMEOUT_MS);
  const name = `doctor.${randomBytes(8).toString('hex')}`;
  try {
    await call('CreateRoom', { name, emptyTimeout: ROOM_LIFE_SECONDS });
  } catch {
    return false;
  }
  await call('DeleteRoom', { room: name }).catch(() => {});
  return true;
}

/** Whether LiveKit's webhooks reach the operator that runs here. The proxy hides the counts of any other. */
export async function checkWebhooks(settings: Settings): Promise<Finding> {
  const operator = listenUrl(settings);
  if (whoAnswers(await request(`${operator}/live`), settings) !== 'this operator') {
    return skipped('webhooks', `Webhooks are tried once this operator answers at ${operator}.`);
  }
  const before = await webhookCounts(operator);
  if (!(await causeWebhook(settings)))
    return skipped('webhooks', 'LiveKit would not make the room that tries webhooks.');

  const deadline = performance.now() + PATIENCE_MS;
  let after = before;
  while (after.accepted === before.accepted && performance.now() < deadline) {
    await sleep(POLL_MS);
    after = await webhookCounts(operator);
  }
  if (after.accepted > before.accepted) return ok('webhooks', "LiveKit's webhooks arrive.");
  if (after.refused > before.refused) {
    const cure = "Set `webhook.api_key` in LiveKit's configuration to LIVEKIT_API_KEY, and restart it.";
    return warning('webhooks', "LiveKit's webhooks arrive with a signature that the operator refuses.", cure);
  }
  return warning(
    'webhooks',
    "LiveKit's webhooks do not arrive, so the operator learns late of who joins and leaves.",
    `Put this operator's private address in LiveKit's \`webhook.urls\`, such as ${operator}/webhook, and restart LiveKit.` +
      (settings.redisUrl ? ' If they go to another replica, that is enough.' : ''),
  );
}
