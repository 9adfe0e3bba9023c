import { ParticipantInfo_Kind } from '@livekit/protocol';
import { type ClaimGrants, ParticipantInfo } from 'livekit-server-sdk';
import { REMOVED_AT_ATTRIBUTE } from './grants.ts';

/** The session that LiveKit would make of a token. It takes a kind that it does not know for a person. */
export function sessionOpenedBy(claims: ClaimGrants, publish: string | undefined, now: number): ParticipantInfo {
  const { video = {} } = claims;
  const kind = ParticipantInfo_Kind[claims.kind?.toUpperCase() as keyof typeof ParticipantInfo_Kind];
  return new ParticipantInfo({
    identity: (claims.sub || claims.jti || '') + (publish ? `#${publish}` : ''),
    kind: typeof kind === 'number' ? kind : ParticipantInfo_Kind.STANDARD,
    // With no date of its own, it counts no removal that came after it was issued.
    attributes: { [REMOVED_AT_ATTRIBUTE]: String(claims.nbf ?? now), ...claims.attributes },
    joinedAt: BigInt(now),
    permission: {
      canPublish: video.canPublish !== false,
      hidden: video.hidden === true,
      recorder: video.recorder === true,
      agent: video.agent === true,
    },
  });
}
