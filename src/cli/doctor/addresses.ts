import type { Settings } from '../../config/settings.ts';
import { isInternal, isLoopback } from '../hosts.ts';
import { type Finding, failed } from './finding.ts';

/** Mistakes that work from the server and fail for everyone else, so that no request from here would show them. */
export function checkClientAddress(settings: Pick<Settings, 'operatorUrl' | 'livekitClientUrl'>): Finding[] {
  const { operatorUrl, livekitClientUrl } = settings;
  const cure = `Set LIVEKIT_CLIENT_URL to LiveKit's public address, such as wss://${new URL(operatorUrl).host}/livekit.`;
  if (isInternal(livekitClientUrl) && !isInternal(operatorUrl)) {
    return [failed('client_address', `Clients are sent to ${livekitClientUrl}, which they cannot reach.`, cure)];
  }
  if (operatorUrl.startsWith('https:') && !/^(?:wss|https):/.test(livekitClientUrl) && !isLoopback(livekitClientUrl)) {
    return [failed('client_address', `Browsers refuse to open ${livekitClientUrl} from an https page.`, cure)];
  }
  return [];
}
