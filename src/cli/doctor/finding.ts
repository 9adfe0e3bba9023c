import type { RelayFaultKind } from '../../nostr/relay-session.ts';
import type { StateFaultKind } from '../../state/state.ts';

type FaultKind = RelayFaultKind | StateFaultKind;

/** The names that `--json` gives to scripts. */
export type CheckName =
  | 'settings'
  | 'signatures'
  | 'state'
  | 'redis'
  | 'redis_persistence'
  | 'redis_eviction'
  | 'livekit_path'
  | 'livekit'
  | 'livekit_clock'
  | 'livekit_key'
  | 'auto_create'
  | 'client_address'
  | 'client_token'
  | 'client_websocket'
  | 'gate'
  | 'gate_request'
  | 'livekit_hidden'
  | 'operator_url'
  | 'operator_ready'
  | 'operator_hidden'
  | 'operator_routes'
  | 'webhooks'
  | 'mail'
  | 'ffmpeg'
  | 'font'
  | 'rtc_library'
  | 'speech_server'
  | 'recordings_dir'
  | 'bucket'
  | 'recordings'
  | 'relay'
  | 'group_relay'
  | 'group_relay_key'
  | 'call_passes'
  | 'group_route'
  | 'groups'
  | 'definition'
  | 'livekit_tag'
  | 'lists'
  | 'members'
  | 'rooms';

export interface Finding {
  check: CheckName;
  /** The relay or community that it is about. */
  subject?: string;
  /** `skipped`: it cannot be checked until something else is mended. */
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  message: string;
  cure?: string;
}

export const ok = (check: CheckName, message: string): Finding => ({ check, status: 'ok', message });

export const skipped = (check: CheckName, message: string): Finding => ({ check, status: 'skipped', message });

export function warning(check: CheckName, message: string, cure?: string): Finding {
  return { check, status: 'warning', message, cure };
}

export function failed(check: CheckName, message: string, cure: string): Finding {
  return { check, status: 'failed', message, cure };
}

export function about(subject: string, findings: Finding[]): Finding[] {
  return findings.map((finding) => ({ ...finding, subject }));
}

const CHECK_FIREWALL = 'Check that it is running, and that no firewall drops the connection.';
const CURES: Partial<Record<FaultKind, string>> = {
  name_not_found: 'Check the spelling, and that the name has a DNS record.',
  certificate: 'Give it a valid certificate for that name. Caddy gets one once DNS is right and port 80 is open.',
  tls_handshake: 'Check whether it speaks TLS on that port (wss or https), or not (ws or http).',
  refused: 'Start it, or correct the host and port. In a container, localhost is the container itself.',
  timed_out: CHECK_FIREWALL,
  unreachable: CHECK_FIREWALL,
};

/** The usual cure for a connection that failed in this way. */
export function connectionCure({ kind }: { kind: FaultKind }, setting: string): string {
  return `${CURES[kind] ?? 'Check the URL, and the log at the other end.'} The address comes from ${setting}.`;
}
