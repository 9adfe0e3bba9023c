import { Failure } from '../../protocol/errors.ts';
import { Limits } from './limits.ts';
import { ofHeaviestParty, type Party } from './party.ts';

interface Placed {
  readonly party: Party;
  readonly address: string;
}

/** The oldest connection of the stranger who has most, or else of a member who has more than anyone needs. */
function leastNeeded<T extends Placed>(oldestFirst: T[]): T | undefined {
  const strangers = oldestFirst.filter(({ party }) => party.kind === 'strangers');
  if (strangers.length > 0) return ofHeaviestParty(strangers, () => 1)[0];
  const most = ofHeaviestParty(oldestFirst, () => 1);
  return most.length > Limits.connectionsKeptPerMember ? most[0] : undefined;
}

/** The connection that must go for one more from this address, if any. Throws a Failure if none can. */
export function whoGivesWay<T extends Placed>(oldestFirst: T[], address: string): T | undefined {
  const neighbours = oldestFirst.filter((one) => one.address === address);
  const isAddressFull = neighbours.length >= Limits.connectionsPerAddress;
  if (!isAddressFull && oldestFirst.length < Limits.connections) return undefined;
  const connection = leastNeeded(isAddressFull ? neighbours : oldestFirst);
  if (connection) return connection;
  if (isAddressFull) throw tooManyConnections(10);
  throw new Failure('limit_reached', 'The relay has as many connections as it can.', { retryAfter: 10 });
}

export function tooManyConnections(retryAfter: number): Failure {
  return new Failure('rate_limited', 'Too many relay connections from your network address.', { retryAfter });
}
