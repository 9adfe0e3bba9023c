import { DEFAULT_MEMBER_PAGE } from '../../protocol/schemas.ts';
import type * as api from '../../protocol/types.ts';
import { isPersonal, type LinkTerms, withoutInvitee } from '../link-terms.ts';
import type { MemberParts } from '../members.ts';
import type { Invitee } from '../tables.ts';
import { nameKey } from './known-people.ts';

/** Those who have a personal link, or had one until it expired, and have not joined. */
export class Invited {
  /** The page polls, and folding is most of the work. */
  private readonly texts = new WeakMap<Invitee, string>();

  constructor(
    private readonly parts: MemberParts,
    private readonly links: LinkTerms,
  ) {}

  /** By name. Throws a Failure. */
  page(by: string, { search = '', offset = 0, limit = DEFAULT_MEMBER_PAGE }: api.InvitedQuery): api.InvitedPage {
    this.parts.members.requireAdmin(by);
    const everyone = [...this.links.all().values()].flatMap((found) => {
      const { invitee, revoked } = found.value;
      return invitee && !revoked && !this.usedBy(found.id) ? { found, text: this.textOf(invitee) } : [];
    });
    const wanted = nameKey(search.trim());
    const matching = everyone.filter(({ text }) => text.includes(wanted));
    matching.sort((one, other) =>
      (one.text === other.text ? one.found.id < other.found.id : one.text < other.text) ? -1 : 1,
    );
    const invites = matching.slice(offset, offset + limit).map(({ found }) => {
      return { ...this.links.viewOf(found), ended: this.links.flawOf(found) !== undefined };
    });
    return { invites, total: matching.length, count: everyone.length };
  }

  /** Forgets whom a link was for, and its mail, where that was left undone: by a restore, a crash, or an older replica. */
  tidy(): void {
    const { writer, outbox } = this.parts;
    for (const { id, value } of this.links.all().values()) {
      const person = this.usedBy(id);
      if (!isPersonal(value) || (value.invitee && !value.revoked && !person)) continue;
      if (value.invitee && person) this.handOver(value.invitee, person);
      if (value.invitee) writer.note({ ...this.links.placeOf(id), value: withoutInvitee(value) });
      outbox.forget(id);
    }
  }

  private usedBy(id: string): string | undefined {
    const [use] = this.parts.writer.records.within('memberInviteUse', id).values();
    return use?.value;
  }

  /** An older replica lets someone in by a personal link, and gives them nothing of it. What they have since got stays. */
  private handOver({ email, teams, language }: Invitee, person: string): void {
    const { members, details, writer } = this.parts;
    if (!members.isMember(person)) return;
    const held = details.of(person);
    const own = { email: held.email ?? email, teams: held.teams ?? teams, language: held.language ?? language };
    for (const change of details.changing(person, own)) writer.note(change);
  }

  private textOf(invitee: Invitee): string {
    const text = this.texts.get(invitee) ?? `${nameKey(invitee.name)}\n${nameKey(invitee.email ?? '')}`;
    this.texts.set(invitee, text);
    return text;
  }
}
