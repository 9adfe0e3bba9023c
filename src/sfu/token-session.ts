import { ParticipantInfo_Kind } from '@livekit/protocol';
import { type ClaimGrants, ParticipantInfo } from 'livekit-server-sdk';

/** The session that LiveKit would make of a token. It takes a kind that it does not know for a person. */
export function sessionOpenedBy(claims: ClaimGrants, publish: string | undefined, now: number): ParticipantInfo {
  const { video = {} } = claims;
  const kind = ParticipantInfo_Kind[claims.kind?.toUpperCase() as keyof typeof ParticipantInfo_Kind];
  return new ParticipantInfo({
    identity: (claims.sub || claims.jti || '') + (publish ? `#${publish}` : ''),
    kind: typeof kind === 'number' ? kind : ParticipantInfo_Kind.STANDARD,
    attributes: claims.attributes ?? {},
    joinedAt: BigInt(now),
    permission: {
      canPublish: video.canPublish !== false,
      hidden: video.hidden === true,
      recorder: video.recorder === true,
      agent: video.agent === true,
    },
  });
}
