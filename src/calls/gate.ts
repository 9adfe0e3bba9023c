import type { ClaimGrants, ParticipantInfo } from 'livekit-server-sdk';
import { planRoom, planToActOn } from '../access/room-plan.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { isFeed, judgeFeed } from '../sfu/feeds.ts';
import { grantsExceed, isPerson } from '../sfu/grants.ts';
import { keyOfIdentity } from '../sfu/names.ts';
import { judgeSession } from '../sfu/sessions.ts';
import { sessionOpenedBy } from '../sfu/token-session.ts';
import type { UnlistedSessions } from '../sfu/unlisted.ts';
import { isInStep } from '../state/state.ts';
import type { Openings } from './openings.ts';
import type { Parts } from './parts.ts';

const ABOVE_ROLE = 'This token allows more than your present role does. Ask for a new one.';
const MODERATORS_WORD = ['banned', 'not_allowed', 'denied', 'room_not_open'];

interface GateParts extends Parts<'world' | 'state' | 'livekit' | 'rooms' | 'reconciler' | 'tokens'> {
  openings: Openings;
  unlisted: UnlistedSessions;
  addressOfName(name: string): string | undefined;
}

/** A signalling request, as LiveKit will read it. */
export interface Opening {
  token: string;
  /** The query's, for a token that names none. */
  room: string | undefined;
  /** It joins as `<identity>#<publish>`. */
  publish: string | undefined;
  /** False unless it is certain. */
  resumes: boolean;
  onlyValidates: boolean;
}

/** Filled in for the log, once the token is known to be real. */
interface Subject {
  caller: string | undefined;
  room: string | undefined;
}

/** Whether a LiveKit token may open a socket now. LiveKit itself revokes nothing, and renews tokens for ever. */
export class Gate {
  constructor(private readonly parts: GateParts) {}

  /** Throws Failure or LiveKitError. */
  async check(opening: Opening, subject: Subject): Promise<void> {
    const { tokens, rooms, reconciler, openings, unlisted, addressOfName } = this.parts;
    const claims = await tokens.verify(opening.token);
    if (!claims) throw new Failure('auth_invalid', 'The LiveKit token is invalid or has expired. Ask for a new one.');
    const name = claims.video?.room || opening.room || '';
    const session = sessionOpenedBy(claims, opening.publish, nowSeconds());
    if (!rooms.hasOurPrefix(name) || !(isPerson(session) || isFeed(session))) return;

    subject.caller = keyOfIdentity(session.identity);
    subject.room = addressOfName(name);
    // A resume keeps what its session may publish now, whatever the token says, and makes no session if there is none.
    const grants = opening.resumes ? { ...claims, video: { ...claims.video, canPublish: false } } : claims;
    const judge = (address: string | undefined) => this.judge(session, grants, address);
    const found = await rooms.find(name).catch((error: unknown) => {
      // A refusal needs no LiveKit, and is the more useful answer.
      if (!rooms.get(name)?.foreign) judge(addressOfName(name));
      throw error;
    });
    const address = found?.address ?? addressOfName(name);
    // Another operator judges its own rooms, but one that we must serve too is not open to all for that.
    if (found?.foreign && !this.mustServe(address)) return;
    const seat = judge(address);
    if (seat && opening.resumes && grantsExceed(claims, seat)) await this.requireSession(name, session);
    if (seat && !found?.foreign) await rooms.provide(name, seat.room, found, 'someone is joining');
    if (!seat && isPerson(session)) await this.requirePresence(name, session, grants);

    if (!opening.onlyValidates) {
      // By the token's own identity: whether `publish` counts depends on a join_request that we may not be shown.
      await openings.takeTurn(name, sessionOpenedBy(claims, undefined, 0).identity);
      // The answer may have changed during the wait.
      judge(address);
      if (!opening.resumes) unlisted.expect(name, session);
    }
    reconciler.follow(name);
  }

  private mustServe(address: string | undefined): boolean {
    const plan = address && planRoom(this.parts.world, address, nowSeconds());
    return !!plan && ('room' in plan || plan.action === 'keep');
  }

  /** The holder's seat. Undefined on a hold, and for a feed, which the enforcer silences if it must. */
  private judge(session: ParticipantInfo, claims: ClaimGrants, address: string | undefined) {
    const { world, state } = this.parts;
    if (!address || !state.loaded) return undefined;
    if (!isPerson(session)) {
      const verdict = judgeFeed(world, address, session, nowSeconds());
      if ('leaves' in verdict && (isInStep(state) || MODERATORS_WORD.includes(verdict.leaves))) {
        throw new Failure(verdict.leaves, 'This feed may not be in the call.', { status: 403 });
      }
      return undefined;
    }
    const decision = judgeSession(world, address, session);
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

  private async requireSession(name: string, { identity }: ParticipantInfo): Promise<void> {
    const everyone = await this.parts.livekit.listParticipants(name);
    if (!everyone.some((session) => session.identity === identity)) throw new Failure('not_allowed', ABOVE_ROLE);
  }

  /** With no seat to go by, someone may reconnect with what they have in the call now, and no more. */
  private async requirePresence(name: string, holder: ParticipantInfo, claims: ClaimGrants): Promise<void> {
    const { livekit, state } = this.parts;
    const everyone = await livekit.listParticipants(name);
    const sessions = everyone.filter(({ identity }) => keyOfIdentity(identity) === keyOfIdentity(holder.identity));
    if (sessions.length === 0) {
      const code = isInStep(state) ? 'relays_unavailable' : 'state_unavailable';
      throw new Failure(code, 'The operator cannot tell just now who belongs in this room. Try again shortly.');
    }
    if (claims.video?.canPublish !== false && !sessions.some(({ permission }) => permission?.canPublish)) {
      throw new Failure('not_allowed', ABOVE_ROLE);
    }
  }
}
