import { caught } from '../../async/caught.ts';
import type { Settings } from '../../config/settings.ts';
import { toHttpUrl } from '../../nostr/url.ts';
import { LiveKit, LiveKitError } from '../../sfu/livekit.ts';
import { TOKEN_LEEWAY_SECONDS } from '../../sfu/tokens.ts';
import { type Answer, request } from '../web-request.ts';
import { connectionCure, type Finding, failed, ok, skipped, warning } from './finding.ts';
import { missingRoomToken, saysRoomIsMissing, saysValid, validate } from './probe-token.ts';

const NOTABLE_SKEW_SECONDS = 10;

function checkPath({ livekitUrl }: Settings): Finding[] {
  const { pathname, origin } = new URL(livekitUrl);
  if (pathname === '/') return [];
  return [
    failed(
      'livekit_path',
      `LIVEKIT_URL has the path ${pathname}, which is dropped: LiveKit's API is called at ${origin}.`,
      "Set LIVEKIT_URL to LiveKit's own address, such as ws://127.0.0.1:7880. The public one is LIVEKIT_CLIENT_URL.",
    ),
  ];
}

function checkClock({ headers }: Answer): Finding {
  const theirs = Date.parse(headers.get('date') ?? '');
  if (Number.isNaN(theirs)) return skipped('livekit_clock', 'LiveKit does not say what time it is.');
  const skew = Math.round((theirs - Date.now()) / 1000);
  if (Math.abs(skew) < NOTABLE_SKEW_SECONDS) return ok('livekit_clock', "LiveKit's clock agrees with this one.");
  const report = Math.abs(skew) >= TOKEN_LEEWAY_SECONDS ? failed : warning;
  return report(
    'livekit_clock',
    `LiveKit's clock is ${Math.abs(skew)} seconds ${skew > 0 ? 'ahead of' : 'behind'} this one. From ${TOKEN_LEEWAY_SECONDS}, tokens or webhooks are refused.`,
    'Turn on time synchronisation on both machines: timedatectl set-ntp true',
  );
}

async function checkAutoCreate(settings: Settings, origin: string): Promise<Finding> {
  const answer = await validate(origin, missingRoomToken(settings, 'not ours'));
  if (saysRoomIsMissing(answer)) return ok('auto_create', 'auto_create is off.');
  if (!saysValid(answer))
    return skipped('auto_create', `${origin} does not validate tokens, so auto_create is unknown.`);
  return failed(
    'auto_create',
    'auto_create is on, so an old token can bring a closed room back.',
    "Set `room: { auto_create: false }` in LiveKit's configuration, and restart it.",
  );
}

async function checkApi(settings: Settings): Promise<Finding[]> {
  const { origin } = new URL(settings.livekitUrl);
  const lookUp = caught(new LiveKit(settings).findRoom(settings.roomPrefix), LiveKitError);
  const [answer, problem] = await Promise.all([request(toHttpUrl(origin)), lookUp]);
  if (answer.status === undefined) {
    const cure = connectionCure(answer, 'LIVEKIT_URL');
    return [failed('livekit', `LiveKit cannot be reached at ${origin}: ${answer.reason}.`, cure)];
  }
  const reached = [ok('livekit', `LiveKit answers at ${origin}.`), checkClock(answer)];
  if (!(problem instanceof LiveKitError)) {
    return [...reached, ok('livekit_key', 'LiveKit accepts the key.'), await checkAutoCreate(settings, origin)];
  }
  if (problem.kind === 'clocks_differ')
    return [...reached, skipped('livekit_key', 'The key cannot be tried: the clocks differ.')];
  if (problem.kind === 'wrong_key') {
    const cure = "Make them equal to an entry of LiveKit's `keys` (or LIVEKIT_KEYS), and restart both.";
    return [...reached, failed('livekit_key', 'LiveKit refuses LIVEKIT_API_KEY or LIVEKIT_API_SECRET.', cure)];
  }
  const cure = 'Set LIVEKIT_URL to LiveKit itself (port 7880), not to the public proxy, which hides its API.';
  return [failed('livekit', `LiveKit's API is not at ${origin}: it ${problem.message}.`, cure)];
}

/** LiveKit, as the operator reaches it. */
export async function checkLiveKit(settings: Settings): Promise<Finding[]> {
  return [...checkPath(settings), ...(await checkApi(settings))];
}
