import type { VideoGrant } from 'livekit-server-sdk';
import type { CaptureKind } from '../calls/capture-status.ts';
import { nowSeconds } from '../nostr/event.ts';
import { signJwt } from '../sfu/jwt.ts';
import type { LiveKitAccess } from '../sfu/livekit.ts';
import type { CallAccess } from './child/messages.ts';

/** LiveKit renews the token of whoever is connected. */
const TOKEN_SECONDS = 300;

/** Every run has the same one, so LiveKit puts out a run that was left behind when the next one joins. */
export const identityOf = (kind: CaptureKind, id: string) => `usher-${kind}-${id}`;

/** How a child gets into a room, unseen. LiveKit tells clients of an egress, as `isRecording`, and not of an agent. */
export function accessFor(access: LiveKitAccess, kind: CaptureKind, id: string, room: string): CallAccess {
  const records = kind === 'recording';
  const video: VideoGrant = {
    room,
    roomJoin: true,
    hidden: true,
    recorder: records,
    canSubscribe: true,
    canPublish: false,
    canPublishData: true,
  };
  const now = nowSeconds();
  const claims = { sub: identityOf(kind, id), kind: records ? 'egress' : 'agent', video };
  return { url: access.livekitUrl.replace(/^http/, 'ws'), token: signJwt(access, now, now + TOKEN_SECONDS, claims) };
}
