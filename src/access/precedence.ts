import { ROLES } from '../protocol/roles.ts';
import { type Decision, hold, REFUSAL_CODES } from './decision.ts';

function progress(decision: Decision): number {
  if (decision.outcome === 'admit') return 200 + ROLES.indexOf(decision.role) + (decision.guest ? 0 : 10);
  return REFUSAL_CODES.indexOf(decision.code);
}

/** Of the answers through several communities: the highest seat, else the refusal that got furthest. */
export function best(decisions: Decision[]): Decision {
  const furthest = decisions.reduce((one, other) => (progress(other) > progress(one) ? other : one));
  if (furthest.outcome === 'admit' || decisions.length === 1) return furthest;
  // From "banned" on, a refusal holds whichever community they come through.
  if (furthest.outcome === 'refuse' && progress(furthest) >= REFUSAL_CODES.indexOf('banned')) return furthest;
  // An earlier refusal is not final while another community is in doubt.
  const holds = decisions.filter((decision) => decision.outcome === 'hold');
  if (holds.length === 0) return furthest;
  // The nearest to a seat first, since only so many are looked up.
  holds.sort((one, other) => progress(other) - progress(one));
  const missing = holds.flatMap((one) => one.missing);
  const seats = holds.flatMap(({ seat }) => seat ?? []).sort((one, other) => progress(other) - progress(one));
  return { ...hold(furthest, missing), seat: seats[0] };
}
