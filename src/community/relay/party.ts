export type PartyKind = 'members' | 'strangers';

/** Whom a connection counts against: a member by their key, and anyone else by their network address. */
export interface Party {
  kind: PartyKind;
  id: string;
}

/** The connections of the party that weighs most, in the order given. */
export function ofHeaviestParty<T extends { party: Party }>(connections: Iterable<T>, weigh: (one: T) => number): T[] {
  const parties = new Map<string, { weight: number; connections: T[] }>();
  let heaviest = { weight: 0, connections: [] as T[] };
  for (const connection of connections) {
    const party = parties.get(connection.party.id) ?? { weight: 0, connections: [] };
    parties.set(connection.party.id, party);
    party.connections.push(connection);
    party.weight += weigh(connection);
    if (party.weight > heaviest.weight) heaviest = party;
  }
  return heaviest.connections;
}
