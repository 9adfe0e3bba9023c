import type { ParticipantInfo } from 'livekit-server-sdk';
import { decide } from '../access/decide.ts';
import type { Decision, Seat } from '../access/decision.ts';
import type { World } from '../access/world.ts';
import { nowSeconds } from '../nostr/event.ts';
import { deviceIn, holderIn, isPerson } from './grants.ts';
import { keyOfIdentity } from './names.ts';

/** A session that stays. With no seat it stays on a hold. */
export interface Present {
  session: ParticipantInfo;
  pubkey: string;
  seat: Seat | undefined;
}

export function judgeSession(world: World, address: string, session: ParticipantInfo): Decision {
  const pubkey = keyOfIdentity(session.identity);
  const question = { pubkey, device: deviceIn(session) ?? pubkey, room: { address }, holder: holderIn(session) };
  return decide(world, question, nowSeconds());
}

export function presentAs(session: ParticipantInfo, decision: Decision): Present {
  const seat = decision.outcome === 'admit' ? decision : undefined;
  return { session, pubkey: keyOfIdentity(session.identity), seat };
}

/** The people among a room's sessions, less those who are about to be removed. */
export function peopleStaying(world: World, address: string, sessions: ParticipantInfo[]): Present[] {
  return sessions.filter(isPerson).flatMap((session) => {
    const decision = judgeSession(world, address, session);
    return decision.outcome === 'refuse' ? [] : presentAs(session, decision);
  });
}
