import type { Catalog } from '../../catalog/catalog.ts';
import type { RecordEvent } from '../../catalog/table.ts';
import type { Change, Entry } from '../../catalog/tables.ts';
import { cleanEmail } from '../../protocol/email.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Language } from '../../protocol/languages.ts';
import type { MemberRequest } from '../../protocol/types.ts';

export interface Details {
  email?: string | undefined;
  /** Ids. One whose team has been deleted counts for nothing. */
  teams?: string[] | undefined;
  language?: Language | undefined;
}

/** Throws a Failure. An empty one stays empty. */
export function readEmail(text: string): string {
  const email = text.trim() && cleanEmail(text);
  if (email === undefined)
    throw new Failure('bad_request', '"email" must be one e-mail address, such as a@example.org.');
  return email;
}

class PeopleBy {
  private readonly people = new Map<string, Set<string>>();

  of(value: string): string[] {
    return [...(this.people.get(value) ?? [])];
  }

  move(person: string, from: string[], to: string[]): void {
    for (const value of from) {
      const people = this.people.get(value);
      if (people?.delete(person) && people.size === 0) this.people.delete(value);
    }
    for (const value of to) this.people.set(value, (this.people.get(value) ?? new Set()).add(person));
  }
}

/** Each person's address, teams and language, and who has which. */
export class MemberDetails {
  /** A couple may share an address. */
  readonly byEmail = new PeopleBy();
  readonly byTeam = new PeopleBy();
  private readonly indexed = new Map<string, Details>();

  constructor(
    private readonly catalog: Catalog,
    private readonly community: string,
  ) {}

  of(person: string): Details {
    return this.catalog.records.get('memberDetails', this.community, person) ?? {};
  }

  emailOf(person: string): string | null {
    return this.of(person).email ?? null;
  }

  teamsOf(person: string): string[] {
    return this.of(person).teams?.filter((id) => this.isTeam(id)) ?? [];
  }

  /** Undefined for a request that says nothing of teams. */
  teamsAfter({ pubkey, teams, add_teams, remove_teams }: MemberRequest): string[] | undefined {
    if (!add_teams && !remove_teams) return teams;
    return [...(teams ?? this.teamsOf(pubkey)), ...(add_teams ?? [])].filter((id) => !remove_teams?.includes(id));
  }

  isTeam(id: string): boolean {
    return Boolean(this.catalog.records.get('team', this.community, id));
  }

  /** Throws a Failure. */
  requireTeams(ids: string[] = []): void {
    if (ids.every((id) => this.isTeam(id))) return;
    throw new Failure('bad_request', '"teams" names a team that does not exist. It may have been deleted.');
  }

  /** What is left out stays, and what is empty is cleared. */
  changing(id: string, { email, teams, language }: Details): Change[] {
    const held = this.of(id);
    const ids = [...new Set(teams ?? held.teams)];
    const value = {
      email: (email ?? held.email) || undefined,
      teams: ids.length > 0 ? ids : undefined,
      language: language ?? held.language,
    };
    const isSame = JSON.stringify(value) === JSON.stringify(held);
    return isSame ? [] : [{ table: 'memberDetails', scope: this.community, id, value }];
  }

  onRecord({ table, scope, id, value }: Entry, event: RecordEvent): void {
    if (table !== 'memberDetails' || scope !== this.community) return;
    const [before, after] = [this.indexed.get(id) ?? {}, event === 'removed' ? {} : value];
    const emails = ({ email }: Details) => (email ? [email] : []);
    this.byEmail.move(id, emails(before), emails(after));
    this.byTeam.move(id, before.teams ?? [], after.teams ?? []);
    if (event === 'removed') this.indexed.delete(id);
    else this.indexed.set(id, value);
  }
}
