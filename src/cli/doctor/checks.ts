import { loadSettings, SettingsError } from '../../config/load.ts';
import type { Settings } from '../../config/settings.ts';
import { addressOf } from '../../nostr/address.ts';
import { schnorr } from '../../nostr/schnorr.ts';
import { readState } from '../../state/open.ts';
import { readStoredEvents } from '../stored-events.ts';
import { checkClientAddress } from './addresses.ts';
import { checkClientRoute } from './client-route.ts';
import { checkCommunities } from './communities.ts';
import { type CheckName, type Finding, failed, ok, skipped, warning } from './finding.ts';
import { checkLiveKit } from './livekit.ts';
import { checkMail } from './mail.ts';
import { checkOperator } from './operator.ts';
import { checkOwnRelay } from './own-relay.ts';
import { withCatalog } from './read-catalog.ts';
import { checkRecorder } from './recorder.ts';
import { checkRecordings } from './recordings.ts';
import { checkRelays } from './relays.ts';
import { findOpenRooms } from './rooms.ts';
import { checkState } from './state.ts';
import { checkWebhooks } from './webhooks.ts';

function checkSettings(): { settings?: Settings; findings: Finding[] } {
  try {
    const { settings, warnings } = loadSettings();
    const findings = [
      ok('settings', 'The settings can be used.'),
      ...warnings.map((text) => warning('settings', text)),
    ];
    return { settings, findings };
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    const cure = 'Correct it in .env or the environment, and run doctor where the operator runs.';
    return { findings: error.problems.map((problem) => failed('settings', problem, cure)) };
  }
}

function checkSignatures(): Finding {
  if (schnorr().name === 'libsecp256k1') return ok('signatures', 'Signatures are checked with libsecp256k1.');
  return warning(
    'signatures',
    'Signatures are checked in WebAssembly, which takes several times the CPU of libsecp256k1.',
    "Install the system's libsecp256k1 and the optional package koffi, and unset USHER_FORCE_WASM.",
  );
}

function passed(findings: Finding[], name: CheckName): boolean {
  return findings.some(({ check, status }) => check === name && status === 'ok');
}

/** From the relays alone: what is stored would hide an event that they have lost. The built-in relay's events are stored. */
function checkEvents(settings: Settings, stateIsReadable: boolean) {
  const fromState = settings.relayUrl !== undefined || (settings.hostedCommunity !== undefined && 'devices');
  return withCatalog(settings, stateIsReadable && fromState, async (watched) => {
    const { catalog, writer } = watched;
    // Only the state knows the admins and devices, and the calls that a host has ended, which are rightly absent from LiveKit.
    if (stateIsReadable) await readState(settings, (record) => writer.mergeFrom(['ended', 'member', 'device'], record));
    const [relays, rooms] = await Promise.all([checkRelays(watched, settings), findOpenRooms(catalog, settings)]);
    const stored = new Set(stateIsReadable ? (await readStoredEvents()).map(addressOf) : []);
    return {
      rooms,
      findings: [...(await checkOwnRelay(settings)), ...relays, ...checkCommunities(catalog, rooms, stored)],
    };
  });
}

/** Every check, in the order in which to mend them. None leaves anything changed. */
export async function runChecks(): Promise<Finding[]> {
  const { settings, findings } = checkSettings();
  if (!settings) return findings;
  const state = await checkState(settings);
  const stateIsReadable = passed(state, 'state') || passed(state, 'redis');
  const [livekit, operator, events, mail] = await Promise.all([
    checkLiveKit(settings),
    checkOperator(settings),
    checkEvents(settings, stateIsReadable),
    checkMail(settings),
  ]);
  const liveRoom = events.rooms.find(({ inLiveKit }) => inLiveKit)?.room;
  const clientRoute = passed(livekit, 'livekit_key')
    ? await checkClientRoute(settings, liveRoom, passed(livekit, 'auto_create'))
    : [skipped('client_token', 'LIVEKIT_CLIENT_URL and the gate are tried once LiveKit accepts the key.')];
  const webhooks = passed(livekit, 'livekit_key') ? [await checkWebhooks(settings)] : [];
  const services = [...livekit, ...operator, ...webhooks, ...checkClientAddress(settings), ...clientRoute];
  const recording = await Promise.all([checkRecorder(settings), checkRecordings(settings, stateIsReadable)]);
  return [...findings, checkSignatures(), ...state, ...services, ...mail, ...recording.flat(), ...events.findings];
}
