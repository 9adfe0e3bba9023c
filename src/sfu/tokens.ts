import { randomBytes } from 'node:crypto';
import { type ClaimGrants, TokenVerifier } from 'livekit-server-sdk';
import type { Seat } from '../access/decision.ts';
import { AUDIO_ROOM_SOURCES, mayPublish, participantMetadata, tokenAttributes } from './grants.ts';
import { Hs256 } from './hs256.ts';
import type { LiveKitAccess } from './livekit.ts';

/** LiveKit's own. */
export const TOKEN_LEEWAY_SECONDS = 60;

export interface TokenTerms {
  roomName: string;
  now: number;
  expiresAt: number;
  /** What a guest or a hosted community's member is called. */
  name: string | undefined;
}

/** Makes and checks LiveKit join tokens. They are signed here, since the SDK takes several times as long. */
export class JoinTokens {
  private readonly apiKey: string;
  private readonly signer: Hs256;
  private readonly verifier: TokenVerifier;

  constructor({ livekitApiKey, livekitApiSecret }: Omit<LiveKitAccess, 'livekitUrl'>) {
    this.apiKey = livekitApiKey;
    this.signer = new Hs256(livekitApiSecret);
    this.verifier = new TokenVerifier(livekitApiKey, livekitApiSecret);
  }

  issue(seat: Seat, { roomName, now, expiresAt, name }: TokenTerms): string {
    // NIP-29 clients expect a suffix, which lets one key join from two devices.
    const identity = seat.room.author ? seat.pubkey : `${seat.pubkey}-${randomBytes(4).toString('hex')}`;
    const claims = {
      iss: this.apiKey,
      sub: identity,
      nbf: now,
      exp: expiresAt,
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
    };
    return this.signer.jwt(claims);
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
