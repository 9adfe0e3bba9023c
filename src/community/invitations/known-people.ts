import { inSlices } from '../../async/slices.ts';
import { folded } from '../../protocol/folded.ts';
import type { LinkTerms } from '../link-terms.ts';
import type { MemberParts } from '../members.ts';
import type { Invitee } from '../tables.ts';

const RECORDS_A_TURN = 1000;
const MAX_OTHER_EMAILS = 10;

type Someone = Pick<Invitee, 'name' | 'email'>;

export const nameKey = (name: string) => folded(name).replace(/\s+/g, ' ');

/** Finds people by address, or by name where either side has no address, as all had who joined before there were any. */
export class PeopleFinder<Value> {
  private readonly values = new Map<string, Value[]>();

  add({ name, email }: Someone, value: Value): void {
    const known = nameKey(name);
    for (const key of [`name ${known}`, email ? `address ${email}` : `only name ${known}`]) {
      const values = this.values.get(key);
      if (values) values.push(value);
      else this.values.set(key, [value]);
    }
  }

  /** Those with the same address come first. */
  find({ name, email }: Someone): Value[] {
    const keys = email ? [`address ${email}`, `only name ${nameKey(name)}`] : [`name ${nameKey(name)}`];
    return keys.flatMap((key) => this.values.get(key) ?? []);
  }
}

/** Who is a member or has been invited, for the length of one batch. */
export class KnownPeople {
  private readonly memberKeys = new PeopleFinder<string>();
  private readonly linkIds = new PeopleFinder<string>();
  private readonly linksRead = new Set<string>();
  private readonly emailsByName = new Map<string, string[]>();

  constructor(
    private readonly parts: MemberParts,
    private readonly links: LinkTerms,
  ) {}

  /** Links come first, so that someone who joins meanwhile is in at least one of the two. */
  async read(people: Someone[]): Promise<void> {
    const { catalog, members, details, community } = this.parts;
    for await (const ids of inSlices(this.links.all().keys(), RECORDS_A_TURN)) this.readLinks(ids);
    const wanted = new Set(people.map(({ name }) => nameKey(name)));
    for await (const keys of inSlices(catalog.records.within('memberName', community).keys(), RECORDS_A_TURN)) {
      for (const key of keys) {
        const name = members.nameOf(key);
        if (name && wanted.has(nameKey(name))) this.memberKeys.add({ name, email: details.of(key).email }, key);
      }
    }
  }

  /** Takes in the links that have been made since, on any replica. */
  readLinks(ids: Iterable<string> = this.links.all().keys()): void {
    for (const id of ids) {
      if (this.linksRead.has(id)) continue;
      this.linksRead.add(id);
      const invitee = this.links.all().get(id)?.value.invitee;
      if (invitee) this.linkIds.add(invitee, id);
    }
  }

  reasonToSkip(person: Someone): 'member' | 'invited' | undefined {
    const { members, details } = this.parts;
    const keys = [...details.byEmail.of(person.email ?? ''), ...this.memberKeys.find(person)];
    const links = this.linksOf(person);
    if (keys.some((key) => members.isMember(key)) || links.some(({ id }) => this.links.usesOf(id).size > 0)) {
      return 'member';
    }
    return links.some((found) => !this.links.flawOf(found)) ? 'invited' : undefined;
  }

  /** The addresses that had a working link for this name when it was first asked about, so none of this batch's. */
  emailsInvitedAs(name: string): string[] {
    const key = nameKey(name);
    const emails =
      this.emailsByName.get(key) ??
      this.linksOf({ name })
        .flatMap((found) => (this.links.flawOf(found) ? [] : (found.value.invitee?.email ?? [])))
        .slice(0, MAX_OTHER_EMAILS);
    this.emailsByName.set(key, emails);
    return emails;
  }

  linksOf(person: Someone) {
    return this.linkIds.find(person).flatMap((id) => this.links.all().get(id) ?? []);
  }
}
