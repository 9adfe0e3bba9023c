import type { ClaimGrants } from 'livekit-server-sdk';
import { decide } from '../access/decide.ts';
import { planToActOn } from '../access/room-plan.ts';
import type { World } from '../access/world.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { grantsExceed, holderIn, isPersonsToken } from '../sfu/grants.ts';
import type { LiveKit } from '../sfu/livekit.ts';
import { keyOfIdentity } from '../sfu/names.ts';
import type { Reconciler } from '../sfu/reconciler.ts';
import type { LiveKitRooms } from '../sfu/rooms.ts';
import type { JoinTokens } from '../sfu/tokens.ts';
import { isInStep, type State } from '../state/state.ts';

const ABOVE_ROLE = 'This token allows more than your present role does. Ask for a new one.';
const MODERATORS_WORD = ['banned', 'not_allowed'];

export interface GateParts {
  world: World;
  state: State;
  livekit: LiveKit;
  rooms: LiveKitRooms;
  reconciler: Reconciler;
  tokens: JoinTokens;
  addressOfName(name: string): string | undefined;
}

/** Filled in for the log, once the token is known to be real. */
interface Subject {
  caller: string | undefined;
  room: string | undefined;
}

/** Whether a LiveKit token may open a socket now. LiveKit itself revokes nothing, and renews tokens for ever. */
export class Gate {
  constructor(private readonly parts: GateParts) {}

  /** `requestedRoom` is the query's, which LiveKit uses when the token names none. Throws Failure or LiveKitError. */
  async check(token: string, requestedRoom: string | undefined, subject: Subject): Promise<void> {
    const { tokens, rooms, reconciler, addressOfName } = this.parts;
    const claims = await tokens.verify(token);
    if (!claims) throw new Failure('auth_invalid', 'The LiveKit token is invalid or has expired. Ask for a new one.');
    const name = claims.video?.room || requestedRoom || '';
    if (!rooms.hasOurPrefix(name) || !isPersonsToken(claims)) return;

    subject.caller = keyOfIdentity(claims.sub ?? '');
    subject.room = addressOfName(name);
    const found = await rooms.find(name).catch((error: unknown) => {
      // A refusal needs no LiveKit, and is the more useful answer.
      if (!rooms.get(name)?.foreign) this.judge(claims, addressOfName(name));
      throw error;
    });
    if (found?.foreign) return;
    const address = found?.address ?? addressOfName(name);
    const seat = this.judge(claims, address);
    if (seat) await rooms.provide(name, seat.room, found, 'someone is joining');
    else await this.requirePresence(name, claims);
    reconciler.follow(name);
  }

  /** The holder's seat, or undefined on a hold. */
  private judge(claims: ClaimGrants, address: string | undefined) {
    const { world, state } = this.parts;
    if (!address || !state.loaded) return undefined;
    const question = {
      pubkey: keyOfIdentity(claims.sub ?? ''),
      room: { address },
      holder: holderIn(claims.attributes),
    };
    const decision = decide(world, question, nowSeconds());
    // Cut off from the other replicas, this one may have missed a ban, or an invite.
    if (!isInStep(state) && !(decision.outcome === 'refuse' && MODERATORS_WORD.includes(decision.code)))
      return undefined;
    if (decision.outcome === 'refuse') throw new Failure(decision.code, decision.message, { status: 403 });
    if (decision.outcome === 'hold') {
      const plan = planToActOn(world, address, nowSeconds());
      if (plan.action === 'destroy') throw new Failure('room_not_open', `This call is over (${plan.reason}).`);
      if (decision.seat && grantsExceed(claims, decision.seat)) throw new Failure('not_allowed', ABOVE_ROLE);
      return undefined;
    }
    if (grantsExceed(claims, decision)) throw new Failure('not_allowed', ABOVE_ROLE);
    return decision;
  }

  /** With no seat to go by, someone may reconnect with what they have in the call now, and no more. */
  private async requirePresence(name: string, claims: ClaimGrants): Promise<void> {
    const { livekit, state } = this.parts;
    const everyone = await livekit.listParticipants(name);
    const sessions = everyone.filter(({ identity }) => keyOfIdentity(identity) === keyOfIdentity(claims.sub ?? ''));
    if (sessions.length === 0) {
      const code = isInStep(state) ? 'relays_unavailable' : 'state_unavailable';
      throw new Failure(code, 'The operator cannot tell just now who belongs in this room. Try again shortly.');
    }
    if (claims.video?.canPublish !== false && !sessions.some(({ permission }) => permission?.canPublish)) {
      throw new Failure('not_allowed', ABOVE_ROLE);
    }
  }
}
