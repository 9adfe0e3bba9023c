import type { UsherClient } from '../protocol/client.ts';
import { hasCode } from '../protocol/client-error.ts';
import { shortName } from '../protocol/display-name.ts';
import { folded } from '../protocol/folded.ts';
import type { InviteBatch, InviteBatchAnswer, Team } from '../protocol/types.ts';
import type { SheetPerson } from './types.ts';

/** Few enough for progress to show, and for a lost answer to cost few links. */
export const PEOPLE_A_REQUEST = 500;

export type Delivery = Omit<InviteBatch, 'people'>;
export type NamedLink = InviteBatchAnswer['invites'][number];
export type NotInvited = InviteBatchAnswer['skipped'][number] & { row?: number | undefined };

/** What one request did. */
export interface Invited {
  invites: NamedLink[];
  skipped: NotInvited[];
}

const teamKey = (name: string) => folded(shortName(name) ?? '');

export function* inRequests<Item>(items: Item[]): Iterable<Item[]> {
  for (let at = 0; at < items.length; at += PEOPLE_A_REQUEST) yield items.slice(at, at + PEOPLE_A_REQUEST);
}

/** The teams that these people are in, and that do not exist yet. */
export function newTeams(people: SheetPerson[], existing: Team[]): string[] {
  const known = new Set(existing.map(({ name }) => teamKey(name)));
  return [...new Set(people.flatMap(({ teams }) => teams))]
    .filter((name) => !known.has(teamKey(name)) && known.add(teamKey(name)))
    .flatMap((name) => shortName(name) ?? []);
}

/** Gives its id, also where another admin has just made it. */
async function makeTeam(client: UsherClient, name: string): Promise<string> {
  try {
    return (await client.makeTeam(name)).id;
  } catch (error) {
    const { teams = [] } = hasCode(error, 'conflict') ? await client.teams() : {};
    const made = teams.find((team) => teamKey(team.name) === teamKey(name));
    if (!made) throw error;
    return made.id;
  }
}

/** An address that the list has too is a namesake's, and no mistake. */
function withoutListed({ other_emails = [], ...link }: NamedLink, listed: Set<string | undefined>): NamedLink {
  const unlisted = other_emails.filter((email) => !listed.has(email));
  return unlisted.length > 0 ? { ...link, other_emails: unlisted } : link;
}

/** Makes the teams, and then gives each request's links as they come: a later failure must not lose them. */
export async function* inviting(
  client: UsherClient,
  people: SheetPerson[],
  delivery: Delivery,
): AsyncGenerator<Invited> {
  const { teams: existing } = await client.teams();
  const ids = new Map(existing.map(({ id, name }) => [teamKey(name), id]));
  for (const name of newTeams(people, existing)) ids.set(teamKey(name), await makeTeam(client, name));
  const idsOf = (teams: string[]) => teams.flatMap((team) => ids.get(teamKey(team)) ?? []);
  const listed = new Set(people.map(({ email }) => email));
  for (const some of inRequests(people)) {
    const batch = some.map(({ name, email, teams }) => ({ name, email, teams: idsOf(teams) }));
    const { invites, skipped } = await client.inviteMembers({ ...delivery, people: batch });
    const rows = new Map(some.map(({ name, email, row }) => [email ?? name, row]));
    yield {
      invites: invites.map((link) => withoutListed(link, listed)),
      skipped: skipped.map((one) => ({ ...one, row: rows.get(one.email ?? one.name) })),
    };
  }
}
