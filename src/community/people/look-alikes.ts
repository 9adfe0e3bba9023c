import type { Catalog } from '../../catalog/catalog.ts';
import { unconfuse } from '../../catalog/confusables.ts';
import type { Entry } from '../../catalog/tables.ts';
import { likenessesOf } from '../../protocol/alike.ts';
import { nameInProfile } from '../../protocol/display-name.ts';
import type { JoinRequestView, Member, MemberLookup, Namesake } from '../../protocol/types.ts';
import type { MemberLedger } from '../member-ledger.ts';
import { memberNameOf } from '../member-names.ts';
import type { Members } from '../members.ts';

/** Whose name is like whose. A name is the one that someone has here, or else that in their profile on the built-in relay. */
export class LookAlikes {
  private readonly names = new Map<string, string>();
  /** Most belong to one key, which is kept without a set. */
  private readonly byLikeness = new Map<string, string | Set<string>>();

  constructor(
    private readonly catalog: Catalog,
    private readonly ledger: Pick<MemberLedger, 'admins'>,
    private readonly members: Members,
  ) {}

  /** Another member whom `pubkey` could be taken for under that name: the community or an admin, if there is one. */
  namesakeOf(pubkey: string, name = this.names.get(pubkey)): Namesake | undefined {
    if (!name) return undefined;
    const { members } = this;
    const groups = likenessesOf(name, unconfuse).map((likeness) => this.keysLike(likeness));
    const person = members.personOf(pubkey);
    const isOther = (key: string) => key !== person && members.among([key]).length > 0;
    const others = groups.filter((group) => group.size > Number(group.has(person)));
    if (others.length === 0) return undefined;
    const ranked = [members.community, ...this.ledger.admins].filter((key) => others.some((group) => group.has(key)));
    for (const keys of [ranked, ...others]) {
      for (const key of keys) if (isOther(key)) return this.viewOf(key);
    }
    return undefined;
  }

  /** A member who has a namesake gets what tells the two apart. */
  readonly marked = (member: Member): Member => {
    const person = member.person ?? member.pubkey;
    const alike = this.namesakeOf(person);
    return alike ? { ...member, alike, joined_at: this.members.joinedAt(person) } : member;
  };

  readonly warned = (request: JoinRequestView): JoinRequestView => {
    return { ...request, alike: this.namesakeOf(request.pubkey) };
  };

  /** By key, for people who go by a name that is not held here, such as guests. */
  namesakesOf(named: NonNullable<MemberLookup['named']>): Record<string, Namesake> {
    return Object.fromEntries(
      named.flatMap(({ pubkey, name }) => {
        const namesake = this.namesakeOf(pubkey, name);
        return namesake ? [[pubkey, namesake]] : [];
      }),
    );
  }

  onRecord({ table, scope, id }: Entry): void {
    if (table === 'memberName' && scope === this.members.community) this.rename(id);
    else if (table === 'profile') this.rename(scope);
  }

  private viewOf(pubkey: string): Namesake {
    const { members } = this;
    const rank = members.isAdmin(pubkey) ? 'admin' : 'member';
    return { pubkey, name: this.names.get(pubkey) ?? '', rank: pubkey === members.community ? 'community' : rank };
  }

  private keysLike(likeness: string): Set<string> {
    const held = this.byLikeness.get(likeness);
    return typeof held === 'string' ? new Set([held]) : (held ?? new Set());
  }

  private rename(key: string): void {
    const { records } = this.catalog;
    const before = this.names.get(key);
    const name =
      memberNameOf(records, this.members.community, key) ??
      nameInProfile(records.get('profile', key, '')?.event?.content);
    if (name === before) return;
    if (before) this.change(before, (keys) => keys.delete(key));
    if (name) this.change(name, (keys) => keys.add(key));
    if (name) this.names.set(key, name);
    else this.names.delete(key);
  }

  private change(name: string, edit: (keys: Set<string>) => void): void {
    for (const likeness of likenessesOf(name, unconfuse)) {
      const keys = this.keysLike(likeness);
      edit(keys);
      const [first] = keys;
      if (first === undefined) this.byLikeness.delete(likeness);
      else this.byLikeness.set(likeness, keys.size === 1 ? first : keys);
    }
  }
}
