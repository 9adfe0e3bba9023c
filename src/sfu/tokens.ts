import { randomBytes } from 'node:crypto';
import { type ClaimGrants, TokenVerifier } from 'livekit-server-sdk';
import type { Seat } from '../access/decision.ts';
import { AUDIO_ROOM_SOURCES, mayPublish, participantMetadata, tokenAttributes } from './grants.ts';
import { type LiveKitKey, signJwt } from './jwt.ts';

/** LiveKit's own. */
export const TOKEN_LEEWAY_SECONDS = 60;

export interface TokenTerms {
  roomName: string;
  now: number;
  expiresAt: number;
  /** What a guest or a hosted community's member is called. */
  name: string | undefined;
}

/** Makes and checks LiveKit join tokens. */
export class JoinTokens {
  private readonly verifier: TokenVerifier;

  constructor(private readonly key: LiveKitKey) {
    this.verifier = new TokenVerifier(key.livekitApiKey, key.livekitApiSecret);
  }

  issue(seat: Seat, { roomName, now, expiresAt, name }: TokenTerms): string {
    const identity = seat.room.kind.hasSeveralSessions
      ? `${seat.pubkey}-${randomBytes(4).toString('hex')}`
      : seat.pubkey;
    return signJwt(this.key, now, expiresAt, {
      sub: identity,
      name,
      metadata: participantMetadata(seat),
      attributes: tokenAttributes(seat),
      video: {
        room: roomName,
        roomJoin: true,
        canSubscribe: true,
        canPublishData: true,
        canPublish: mayPublish(seat),
        canPublishSources: seat.room.type === 'audio' ? AUDIO_ROOM_SOURCES : undefined,
      },
    });
  }

  /** The claims of a token that LiveKit would accept under our key, its renewed ones included. */
  async verify(token: string): Promise<ClaimGrants | undefined> {
    try {
      return await this.verifier.verify(token, TOKEN_LEEWAY_SECONDS);
    } catch {
      return undefined;
    }
  }
}
