import { AccessToken } from 'livekit-server-sdk';
import type { CaptureKind } from '../catalog/recording-tables.ts';
import type { LiveKitAccess } from '../sfu/livekit.ts';
import type { CallAccess } from './child/messages.ts';

/** LiveKit renews the token of whoever is connected. */
const TOKEN_SECONDS = 300;

/** Every run has the same one, so LiveKit puts out a run that was left behind when the next one joins. */
export const identityOf = (kind: CaptureKind, id: string) => `usher-${kind}-${id}`;

/** How a child gets into a room, unseen. LiveKit tells clients of an egress, as `isRecording`, and not of an agent. */
export async function accessFor(
  { livekitUrl, livekitApiKey, livekitApiSecret }: LiveKitAccess,
  kind: CaptureKind,
  id: string,
  room: string,
): Promise<CallAccess> {
  const records = kind === 'recording';
  const token = new AccessToken(livekitApiKey, livekitApiSecret, {
    identity: identityOf(kind, id),
    ttl: TOKEN_SECONDS,
  });
  token.kind = records ? 'egress' : 'agent';
  token.addGrant({
    room,
    roomJoin: true,
    hidden: true,
    recorder: records,
    canSubscribe: true,
    canPublish: false,
    canPublishData: !records,
  });
  return { url: livekitUrl.replace(/^http/, 'ws'), token: await token.toJwt() };
}
