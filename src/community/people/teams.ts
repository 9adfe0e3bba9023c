import { randomBytes } from 'node:crypto';
import { Slots } from '../../async/slots.ts';
import { cleanName } from '../../protocol/display-name.ts';
import { Failure } from '../../protocol/errors.ts';
import { folded } from '../../protocol/folded.ts';
import { MAX_TEAMS } from '../../protocol/schemas.ts';
import type { Team } from '../../protocol/types.ts';
import type { MemberParts } from '../members.ts';

/** Making, renaming and deleting teams. Who is in one is among each person's details. Methods throw Failure or StateUnavailable. */
export class Teams {
  /** Two that are made at once must not both find a name free. */
  private readonly turns = new Slots(1);

  constructor(private readonly parts: MemberParts) {}

  list(): Team[] {
    const { details, members } = this.parts;
    const sizeOf = (id: string) => details.byTeam.of(id).filter((person) => members.isMember(person)).length;
    return this.all()
      .map((team) => ({ ...team, size: sizeOf(team.id) }))
      .sort((one, other) => one.name.localeCompare(other.name));
  }

  async create(by: string, name: string): Promise<string> {
    const id = randomBytes(8).toString('hex');
    await this.store(by, id, () => {
      if (this.all().length >= MAX_TEAMS) throw new Failure('limit_reached', `There are ${MAX_TEAMS} teams already.`);
      return this.freeName(id, name);
    });
    return id;
  }

  /** With null, deletes it. */
  rename(by: string, id: string, name: string | null): Promise<void> {
    return this.store(by, id, () => {
      if (!this.parts.details.isTeam(id)) throw new Failure('not_found', 'There is no team with this id.');
      return name === null ? null : this.freeName(id, name);
    });
  }

  private async store(by: string, id: string, nameOf: () => string | null): Promise<void> {
    const { writer, members, community } = this.parts;
    const decide = () => {
      members.requireAdmin(by);
      const team = { table: 'team', scope: community, id, value: nameOf() } as const;
      const round = { table: 'teamRound', scope: community, id: '', value: true } as const;
      return { changes: [team, round], reliesOn: [members.placeOf(by)] };
    };
    await this.turns.run(() => writer.transact(decide));
  }

  private freeName(id: string, given: string): string {
    const name = cleanName(given);
    if (!name) throw new Failure('bad_request', '"name" has nothing that can be seen.');
    const isTaken = this.all().some((team) => team.id !== id && folded(team.name) === folded(name));
    if (isTaken) throw new Failure('conflict', 'Another team has this name.');
    return name;
  }

  private all(): Pick<Team, 'id' | 'name'>[] {
    const { catalog, community } = this.parts;
    return [...catalog.records.within('team', community).values()].flatMap(({ id, value }) =>
      value ? { id, name: value } : [],
    );
  }
}
