import { randomInt } from 'node:crypto';
import { Lanes } from '../async/lanes.ts';
import type { Change, EntryOf } from '../catalog/tables.ts';
import type { Step } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { memberLink } from '../protocol/links.ts';
import { DEFAULT_MEMBER_INVITE_SECONDS } from '../protocol/schemas.ts';
import type * as api from '../protocol/types.ts';
import { newCode, readCode } from './link-codes.ts';
import type { PersonParts } from './people/devices.ts';
import { MAX_OPEN_INVITES, type MemberInvite } from './tables.ts';

/** For one link. Joins are stored one at a time, and can be asked for faster than that. */
export const MAX_JOINS_AT_ONCE = 500;

type Found = EntryOf<'memberInvite'>;

const offerOf = ({ value: { admin, approve, expiresAt } }: Found) => ({ admin, approve, expires_at: expiresAt });
const invalid = (why: string) => new Failure('invite_invalid', `${why} Ask an admin for a new join link.`);

interface Joining extends Step {
  status: 'admin' | 'member' | 'waiting';
}

/** Making, using and revoking join links. Methods throw Failure or StateUnavailable. */
export class MemberInvites {
  /** By link: those who come at once must not all find the same space, nor hold up another link's people. */
  private readonly turns = new Lanes();

  constructor(private readonly parts: PersonParts) {}

  async create(by: string, request: api.MemberInviteRequest): Promise<api.InviteAnswer> {
    const { members, writer, settings, log } = this.parts;
    const { expires_in = DEFAULT_MEMBER_INVITE_SECONDS, admin = false, approve = false } = request;
    const uses = request.uses ?? (admin ? 1 : null);
    members.requireAdmin(by);
    if (admin && (uses !== 1 || approve)) {
      throw new Failure(
        'bad_request',
        'An admin\'s link is for one use and needs no approval: leave out "uses" and "approve".',
      );
    }
    if (by !== members.community && this.list().length >= MAX_OPEN_INVITES) {
      throw new Failure('limit_reached', `The community already has ${MAX_OPEN_INVITES} join links. Revoke one.`);
    }
    const { code, codeHash, id } = newCode();
    const expiresAt = nowSeconds() + expires_in;
    const makerSinceMs = members.wordOn(by)?.adminSinceMs;
    const value = { codeHash, createdBy: by, createdAtMs: Date.now(), makerSinceMs, expiresAt, uses, admin, approve };
    await writer.commit([{ table: 'memberInvite', scope: members.community, id, value }]);
    log.info({ by, invite: id, admin, approve, uses, expiresAt }, 'join link made');
    return { id, code, url: memberLink(settings.operatorUrl, code), expires_at: expiresAt };
  }

  /** The requests that wait on it go too. */
  async revoke(by: string, id: string): Promise<void> {
    const { members, writer, log } = this.parts;
    members.requireAdmin(by);
    const invite = writer.records.get('memberInvite', members.community, id);
    if (!invite) throw new Failure('not_found', 'There is no join link with this id.');
    await writer.commit(this.revoking(id));
    log.info({ by, invite: id }, 'join link revoked');
  }

  /** None for a link that is gone, or was revoked with its requests. */
  revoking(id: string): Change[] {
    const { community: scope, writer } = this.parts;
    const invite = writer.records.get('memberInvite', scope, id);
    if (!invite || invite.dropsRequests) return [];
    return [{ table: 'memberInvite', scope, id, value: { ...invite, revoked: true, dropsRequests: true } }];
  }

  /** Those that still let someone in. */
  list(): api.MemberInvite[] {
    const { members, writer } = this.parts;
    return [...writer.records.within('memberInvite', members.community).values()]
      .filter((found) => !this.flawOf(found))
      .map(({ id, value: { createdBy, expiresAt, uses, admin, approve } }) => ({
        id,
        created_by: createdBy,
        expires_at: expiresAt,
        uses,
        used: this.usesOf(id).size,
        admin,
        approve,
      }));
  }

  /** What a link offers, for whoever holds its code. */
  check(code: string): api.MemberInviteOffer {
    const found = this.find(code);
    const flaw = this.flawOf(found);
    if (flaw) throw invalid(flaw);
    this.requireSpace(found);
    return offerOf(found);
  }

  /** It would still let someone in. */
  isGood(code: string): boolean {
    const { members, writer } = this.parts;
    const found = writer.records.within('memberInvite', members.community).get(readCode(code).id);
    return found !== undefined && !this.flawOf(found);
  }

  /** As `check`, for one key, to which a link that works for others may be closed. */
  checkFor(pubkey: string, code: string): api.MemberInviteOffer {
    const found = this.find(code);
    const { status, changes } = this.decideJoin(pubkey, found, undefined);
    const isWaiting = status === 'waiting' && changes.length === 0;
    return isWaiting ? { ...offerOf(found), waiting: true } : this.check(code);
  }

  async join(pubkey: string, code: string, name: string | undefined): Promise<api.JoinAnswer> {
    const { members, writer, log } = this.parts;
    const { id } = this.find(code);
    if (this.turns.lengthOf(id) >= MAX_JOINS_AT_ONCE) {
      throw new Failure('rate_limited', 'Many people are using this link just now. Try again in a moment.', {
        retryAfter: 5,
      });
    }
    const decide = () => this.decideJoin(pubkey, this.find(code), name);
    const { status, changes } = await this.turns.run(id, () => writer.transact(decide));
    if (changes.length > 0) {
      log.info({ pubkey, invite: id, status, used: this.usesOf(id).size }, 'join link used');
      await members.untilListed();
    } else if (status !== 'waiting' && name) await members.rename(pubkey, name);
    return { status: status === 'waiting' ? status : 'member' };
  }

  /** The use and the member's word are one commit, so neither is ever stored without the other. */
  private decideJoin(pubkey: string, found: Found, name: string | undefined): Joining {
    const { members, ledger } = this.parts;
    const { id, value: invite } = found;
    const status = invite.admin ? 'admin' : invite.approve ? 'waiting' : 'member';
    // Asking again costs no use, and is how someone who waits learns the answer.
    const hasItAlready = invite.admin
      ? members.isAdmin(pubkey) && this.wasUsedBy(pubkey, id)
      : members.isMember(pubkey);
    if (hasItAlready) return { status: 'member', changes: [] };
    if (invite.approve && ledger.isWaiting(pubkey)) return { status, changes: [] };
    const flaw = this.barTo(pubkey, invite) ?? this.flawOf(found);
    if (flaw) throw invalid(flaw);
    this.requireSpace(found);

    const using = { table: 'memberInviteUse', scope: id, id: this.useFor(pubkey, found), value: pubkey } as const;
    // An admin spends the link too, or they could keep it against the day that they are demoted.
    const settling = members.isAdmin(pubkey) ? [] : [members.settling(pubkey, status)];
    const noted = settling.length > 0 && status !== 'waiting' ? [this.noteJoin(pubkey, invite, name)] : [];
    return {
      status,
      changes: [using, ...members.naming(pubkey, name), ...settling, ...noted],
      reliesOn: [
        { table: 'memberInvite', scope: members.community, id },
        members.placeOf(invite.createdBy),
        members.placeOf(pubkey),
      ],
    };
  }

  private noteJoin(pubkey: string, { admin, createdBy }: MemberInvite, name: string | undefined): Change {
    return this.parts.logbook.noting(admin ? 'promoted' : 'joined', createdBy, pubkey, name);
  }

  /** For one more newcomer. An admin link always works. */
  private requireSpace({ id, value: invite }: Found): void {
    if (invite.approve) this.parts.limits.requireSpaceToAsk(id);
    else if (!invite.admin) this.parts.limits.requireSpaceToJoin(id);
  }

  /** No link gives back what someone has lost since it was made. */
  private barTo(pubkey: string, { createdAtMs }: MemberInvite): string | undefined {
    const { members } = this.parts;
    const { removedAtMs = 0, demotedAtMs = 0 } = members.wordOn(pubkey) ?? {};
    if (members.isAdmin(pubkey)) return undefined;
    if (createdAtMs <= removedAtMs) return 'You have left, or were removed or declined, since this link was made.';
    return createdAtMs <= demotedAtMs ? 'You have stopped being an admin since this link was made.' : undefined;
  }

  /** For an admin link, which has one use. */
  private wasUsedBy(pubkey: string, id: string): boolean {
    return [...this.parts.writer.records.within('memberInviteUse', id).values()].some(({ value }) => value === pubkey);
  }

  /** Limited uses are numbered. A free one is sought from a random start, so that replicas seldom want the same. */
  private useFor(pubkey: string, { id, value: { uses } }: Found): string {
    if (uses === null) return pubkey;
    const earlier = this.parts.ledger.useBy(pubkey);
    if (earlier?.scope === id) return earlier.id;
    const taken = this.usesOf(id);
    let number = randomInt(uses);
    while (taken.has(String(number))) number = (number + 1) % uses;
    return String(number);
  }

  private find(code: string): Found {
    const { members, writer } = this.parts;
    const { codeHash, id } = readCode(code);
    const found = writer.records.within('memberInvite', members.community).get(id);
    if (found?.value.codeHash !== codeHash) throw invalid('This link is not known, or was not copied whole.');
    return found;
  }

  private flawOf({ id, value: invite }: Found): string | undefined {
    if (invite.revoked) return 'This link has been revoked.';
    if (invite.expiresAt <= nowSeconds()) return 'This link has expired.';
    const { members } = this.parts;
    if (!members.isAdmin(invite.createdBy)) return 'Whoever made this link is no longer an admin.';
    if (members.wordOn(invite.createdBy)?.adminSinceMs !== invite.makerSinceMs) {
      return 'This link ended when its maker stopped being an admin.';
    }
    return invite.uses !== null && this.usesOf(id).size >= invite.uses ? 'This link has been used up.' : undefined;
  }

  private usesOf(id: string): ReadonlyMap<string, unknown> {
    return this.parts.writer.records.within('memberInviteUse', id);
  }
}
