import { isAdmin } from '../access/hosted.ts';
import { standingIn } from '../access/membership.ts';
import { personOf } from '../access/person.ts';
import type { MemberWord } from '../access/world.ts';
import { Wakeups } from '../async/wakeups.ts';
import type { Change } from '../catalog/tables.ts';
import type { Step } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import type { JoinRequestView, LogEntry, Member, MemberRequest } from '../protocol/types.ts';
import { hasNoRemoval } from './member-ledger.ts';
import { memberNameOf } from './member-names.ts';
import { joinedAtMsOf, wordAfter, wordPuttingOut } from './member-words.ts';
import type { CommunityParts } from './parts.ts';
import { readEmail } from './people/details.ts';
import type { Publisher } from './publisher.ts';

/** While changes keep coming, the lists are never done. */
const LISTS_PATIENCE_MS = 250;

export type Expectation = NonNullable<MemberRequest['expect']>;

const NO_LONGER: Record<Expectation, string> = {
  waiting: 'That request is no longer waiting: it has been answered or withdrawn.',
  member: 'That person is no longer a member.',
  not_member: 'That person is a member already.',
};

export interface MemberParts extends CommunityParts {
  members: Members;
}

/** Who belongs to the hosted community. Methods throw Failure or StateUnavailable. */
export class Members {
  readonly community: string;

  constructor(
    private readonly parts: CommunityParts,
    private readonly publisher: Pick<Publisher, 'update'>,
  ) {
    this.community = parts.community;
  }

  wordOn(pubkey: string): MemberWord | undefined {
    return this.parts.catalog.record('member', this.community, pubkey);
  }

  isMember(pubkey: string): boolean {
    return standingIn(this.parts.catalog, this.community, pubkey, nowSeconds()).outcome === 'member';
  }

  isAdmin(pubkey: string): boolean {
    return isAdmin(this.parts.catalog, this.community, pubkey);
  }

  requireMember(pubkey: string): void {
    if (this.isMember(pubkey)) return;
    if (this.parts.events.isWaitingForRelay() && this.wordOn(pubkey) === undefined) {
      throw new Failure('relays_unavailable', 'A relay that may have the member list has not been read yet.');
    }
    throw new Failure('not_a_member', 'You are not a member of this community. Ask an admin for a join link.');
  }

  requireAdmin(pubkey: string): void {
    if (!this.isAdmin(pubkey)) throw new Failure('not_allowed', "Only the community's admins may do that.");
  }

  personOf(key: string): string {
    return personOf(this.parts.catalog, key);
  }

  /** In Unix seconds. Null for someone who is a member only by a list. */
  joinedAt(pubkey: string): number | null {
    const atMs = joinedAtMsOf(this.wordOn(pubkey));
    return atMs === undefined ? null : Math.floor(atMs / 1000);
  }

  /** Those of `keys` that are members, the community's key included. A further device is nobody by itself. */
  among(keys: string[]): Member[] {
    return [...new Set(keys)]
      .filter((pubkey) => pubkey === this.community || (this.isMember(pubkey) && this.personOf(pubkey) === pubkey))
      .map((pubkey) => ({ pubkey, name: this.nameOf(pubkey), admin: this.isAdmin(pubkey) }));
  }

  /** The same, with a further device under its person's name and rank. */
  lookUp(keys: string[]): Member[] {
    return [...new Set(keys)].flatMap((pubkey) => {
      const person = this.personOf(pubkey);
      return this.among([person]).map((member) => (person === pubkey ? member : { ...member, pubkey, person }));
    });
  }

  requests(): JoinRequestView[] {
    const waiting = this.parts.ledger.waiting.keys().filter((pubkey) => this.isWaiting(pubkey));
    return waiting.map((pubkey) => ({
      pubkey,
      name: this.nameOf(pubkey),
      requested_at: Math.floor((this.wordOn(pubkey)?.atMs ?? 0) / 1000),
    }));
  }

  /** Adds someone, or changes their rank, name, address or teams. What is left out stays. */
  async put(by: string, request: MemberRequest): Promise<void> {
    const { writer, limits, details, logbook, log } = this.parts;
    const { pubkey, admin, name, expect } = request;
    const email = request.email === undefined ? undefined : readEmail(request.email);
    await writer.transact((): Step => {
      this.requireAdmin(by);
      this.requireAsExpected(pubkey, expect);
      const teams = details.teamsAfter(request);
      details.requireTeams(teams);
      const noted = this.actionsIn({ ...request, email }).map((action) => logbook.noting(action, by, pubkey, name));
      const changes = [...this.naming(pubkey, name), ...details.changing(pubkey, { email, teams }), ...noted];
      if (pubkey === this.community) {
        if (admin === false) throw new Failure('not_allowed', "The community's key is always an admin.");
        if (email || teams?.length) throw new Failure('not_allowed', "The community's key has no address or teams.");
        return { changes };
      }
      const status = (admin ?? this.isAdmin(pubkey)) ? 'admin' : 'member';
      if (this.wordOn(pubkey)?.status === status)
        return { changes, reliesOn: [this.placeOf(pubkey), this.placeOf(by)] };
      if (status === 'member' && !this.isMember(pubkey)) limits.requireSpaceToAdd();
      return { changes: [...changes, this.settling(pubkey, status)], reliesOn: this.adminsBehind(by, pubkey) };
    });
    log.info({ by, pubkey, admin: this.isAdmin(pubkey) }, 'member set');
    await this.untilListed();
  }

  /** Takes back an approval or a refusal. */
  async reopenRequest(by: string, { pubkey, name, expect }: MemberRequest): Promise<void> {
    const { writer, ledger, limits, log } = this.parts;
    await writer.transact((): Step => {
      this.requireAdmin(by);
      this.requireAsExpected(pubkey, expect);
      if (this.isWaiting(pubkey)) return { changes: [] };
      const [word, link] = [this.wordOn(pubkey), ledger.linkAskedBy(pubkey)];
      if (!word || !link) throw new Failure('conflict', 'That person made no request by a link that still stands.');
      if (this.isAdmin(pubkey)) throw new Failure('conflict', 'That person is an admin now.');
      limits.requireSpaceToAsk(link);
      const value = wordPuttingOut(word, 'waiting', hasNoRemoval(word) ? (word.stayedMs ?? 0) : undefined);
      return {
        changes: [
          ...this.naming(pubkey, name),
          ...this.noteLeaving(by, pubkey, 'waiting'),
          { ...this.placeOf(pubkey), value },
        ],
        reliesOn: [this.placeOf(by)],
      };
    });
    log.info({ by, pubkey }, 'request to join reopened');
    await this.untilListed();
  }

  async rename(pubkey: string, name: string | null): Promise<void> {
    const { catalog, writer, limits } = this.parts;
    await writer.transact((): Step => {
      this.requireMember(pubkey);
      const isNew = !catalog.records.within('memberName', this.community).has(pubkey);
      if (isNew && name === null) return { changes: [] };
      if (isNew) limits.requireSpaceToStore(pubkey);
      return { changes: this.naming(pubkey, name), reliesOn: [this.placeOf(pubkey)] };
    });
  }

  naming(id: string, name: string | null | undefined): Change[] {
    return name === undefined ? [] : [{ table: 'memberName', scope: this.community, id, value: name }];
  }

  /** The word that lets a key in, or has it wait. */
  settling(pubkey: string, status: 'member' | 'admin' | 'waiting'): Change {
    return { ...this.placeOf(pubkey), value: wordAfter(this.wordOn(pubkey), status) };
  }

  /** Where the word on a key is stored. */
  placeOf(id: string) {
    return { table: 'member', scope: this.community, id } as const;
  }

  /** A change is in force once it is stored. This gives the lists a moment to follow. */
  untilListed(): Promise<void> {
    return new Wakeups().sleep(LISTS_PATIENCE_MS, this.publisher.update());
  }

  nameOf(pubkey: string): string | null {
    return memberNameOf(this.parts.catalog.records, this.community, pubkey);
  }

  /** What the log says of a request. An address counts, since whoever has it can sign in. */
  private actionsIn({ pubkey, admin, name, email }: MemberRequest): LogEntry['action'][] {
    const isMember = pubkey === this.community || this.isMember(pubkey);
    const actions: (LogEntry['action'] | false)[] = [
      !isMember && 'added',
      admin !== undefined && admin !== this.isAdmin(pubkey) && (admin ? 'promoted' : 'demoted'),
      isMember && name !== undefined && name !== this.nameOf(pubkey) && 'renamed',
      isMember && email !== undefined && email !== (this.parts.details.emailOf(pubkey) ?? '') && 'email_changed',
    ];
    return actions.filter((action) => action !== false);
  }

  /** Their address and teams go, so that coming back by any link gives neither. */
  noteLeaving(by: string, pubkey: string, status: 'removed' | 'waiting'): Change[] {
    const { details, logbook } = this.parts;
    const cleared = details.changing(pubkey, { email: '', teams: [] });
    if (this.isMember(pubkey)) return [...cleared, logbook.noting(by === pubkey ? 'left' : 'removed', by, pubkey)];
    const isDeclined = status === 'removed' && by !== pubkey && this.isWaiting(pubkey);
    return isDeclined ? [...cleared, logbook.noting('declined', by, pubkey)] : cleared;
  }

  private isWaiting(pubkey: string): boolean {
    return this.parts.ledger.isWaiting(pubkey) && !this.isMember(pubkey);
  }

  /** Within a transaction that changes the key's word or relies on it, so that it holds among replicas too. */
  requireAsExpected(pubkey: string, expect: Expectation | undefined): void {
    if (expect === undefined) return;
    const holds = expect === 'waiting' ? this.isWaiting(pubkey) : this.isMember(pubkey) === (expect === 'member');
    if (!holds) throw new Failure('conflict', `${NO_LONGER[expect]} Nothing was changed.`);
  }

  /** Who must still be admins for this change of a word: two who remove each other at once must not both succeed. */
  adminsBehind(by: string, pubkey: string) {
    if (by !== pubkey || !this.isAdmin(pubkey)) return [this.placeOf(by)];
    const other = [...this.parts.ledger.admins].find((admin) => admin !== pubkey);
    if (!other) throw new Failure('not_allowed', 'This is the last admin. Appoint another first.');
    return [this.placeOf(other)];
  }
}
