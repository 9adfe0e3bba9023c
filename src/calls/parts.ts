import type { World } from '../access/world.ts';
import type { BaseParts } from '../catalog/parts.ts';
import type { Relays } from '../relays/relays.ts';
import type { LiveKit } from '../sfu/livekit.ts';
import type { Reconciler } from '../sfu/reconciler.ts';
import type { LiveKitRooms } from '../sfu/rooms.ts';
import type { JoinTokens } from '../sfu/tokens.ts';
import type { Captures } from './capture.ts';
import type { Decisions } from './decisions.ts';
import type { Hands } from './hands.ts';
import type { Lobby } from './lobby.ts';

interface SharedParts extends BaseParts {
  world: World;
  decisions: Decisions;
  relays: Relays;
  livekit: LiveKit;
  rooms: LiveKitRooms;
  reconciler: Reconciler;
  tokens: JoinTokens;
  hands: Hands;
  lobby: Lobby;
  captures: Captures;
}

/** The shared parts that a class is built from, by name. */
export type Parts<Name extends keyof SharedParts> = Pick<SharedParts, Name>;
