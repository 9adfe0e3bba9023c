import { randomInt } from 'node:crypto';
import { Lanes } from '../async/lanes.ts';
import type { Change } from '../catalog/tables.ts';
import type { Step } from '../catalog/writer.ts';
import { Failure } from '../protocol/errors.ts';
import type * as api from '../protocol/types.ts';
import { Invitations } from './invitations/invitations.ts';
import { Invited } from './invitations/invited.ts';
import { readCode } from './link-codes.ts';
import { type FoundLink, isPersonal, LinkTerms, withoutInvitee } from './link-terms.ts';
import type { PersonParts } from './people/devices.ts';
import { MAX_OPEN_INVITES, type MemberInvite } from './tables.ts';

/** For one link. Joins are stored one at a time, and can be asked for faster than that. */
export const MAX_JOINS_AT_ONCE = 500;

/** The key that signs, and what it says of itself. */
type Joiner = api.MeRequest & { key: string };

function offerOf({ value: { admin, approve, expiresAt, invitee } }: FoundLink): api.MemberInviteOffer {
  return { admin, approve, expires_at: expiresAt, ...(invitee && { name: invitee.name }) };
}

const invalid = (why: string) => new Failure('invite_invalid', `${why} Ask an admin for a new join link.`);

interface Joining extends Step {
  status: 'admin' | 'member' | 'waiting';
}

/** Making, using and revoking join links. Methods throw Failure or StateUnavailable. */
export class MemberInvites {
  /** By link: those who come at once must not all find the same space, nor hold up another link's people. */
  private readonly turns = new Lanes();
  private readonly links: LinkTerms;
  readonly personal: Invitations;
  readonly invited: Invited;

  constructor(private readonly parts: PersonParts) {
    this.links = new LinkTerms(parts);
    this.personal = new Invitations(parts, this.links);
    this.invited = new Invited(parts, this.links);
  }

  async create(by: string, request: api.MemberInviteRequest): Promise<api.InviteAnswer> {
    if (request.name !== undefined) return this.personal.inviteOne(by, request);
    const { members, writer, log } = this.parts;
    const { expires_in, admin = false, approve = false } = request;
    const uses = request.uses ?? (admin ? 1 : null);
    members.requireAdmin(by);
    if (request.email !== undefined || request.teams?.length || request.send) {
      throw new Failure('bad_request', '"email", "teams" and "send" are for a personal link: give a "name" too.');
    }
    if (admin && (uses !== 1 || approve)) {
      throw new Failure(
        'bad_request',
        'An admin\'s link is for one use and needs no approval: leave out "uses" and "approve".',
      );
    }
    if (by !== members.community && this.list(0).length >= MAX_OPEN_INVITES) {
      throw new Failure('limit_reached', `The community already has ${MAX_OPEN_INVITES} join links. Revoke one.`);
    }
    const { link, change } = this.links.making(by, { uses, admin, approve }, expires_in);
    await writer.commit([change]);
    log.info({ by, invite: link.id, admin, approve, uses, expiresAt: link.expires_at }, 'join link made');
    return link;
  }

  /** The requests that wait on it go too. */
  async revoke(by: string, id: string): Promise<void> {
    const { members, writer, log } = this.parts;
    members.requireAdmin(by);
    if (!this.links.all().has(id)) throw new Failure('not_found', 'There is no join link with this id.');
    await writer.commit(this.revoking(id));
    this.parts.outbox.forget(id);
    log.info({ by, invite: id }, 'join link revoked');
  }

  /** None for a link that is gone, or was revoked with its requests. */
  revoking(id: string): Change[] {
    const invite = this.links.all().get(id)?.value;
    if (!invite || invite.dropsRequests) return [];
    return [{ ...this.links.placeOf(id), value: { ...withoutInvitee(invite), revoked: true, dropsRequests: true } }];
  }

  /** Those that still let someone in: every link for many, and at most `mostPersonal` personal ones. */
  list(mostPersonal = Infinity): api.MemberInvite[] {
    const views: api.MemberInvite[] = [];
    let spare = mostPersonal;
    for (const found of this.links.all().values()) {
      if ((isPersonal(found.value) && spare === 0) || this.links.flawOf(found)) continue;
      if (isPersonal(found.value)) spare--;
      views.push(this.links.viewOf(found));
    }
    return views;
  }

  /** What a link offers, for whoever holds its code. */
  check(code: string): api.MemberInviteOffer {
    const found = this.find(code);
    const flaw = this.links.flawOf(found);
    if (flaw) throw invalid(flaw);
    this.requireSpace(found);
    return offerOf(found);
  }

  /** It would still let someone in. */
  isGood(code: string): boolean {
    const found = this.links.all().get(readCode(code).id);
    return found !== undefined && !this.links.flawOf(found);
  }

  /** As `check`, for one key, to which a link that works for others may be closed. */
  checkFor(pubkey: string, code: string): api.MemberInviteOffer {
    const found = this.find(code);
    const { status, changes } = this.decideJoin(pubkey, found, undefined);
    const isWaiting = status === 'waiting' && changes.length === 0;
    return isWaiting ? { ...offerOf(found), waiting: true } : this.check(code);
  }

  async join(pubkey: string, code: string, name: string | undefined, device?: Joiner): Promise<api.JoinAnswer> {
    const { members, writer, outbox, log } = this.parts;
    const { id, value } = this.find(code);
    if (this.turns.lengthOf(id) >= MAX_JOINS_AT_ONCE) {
      throw new Failure('rate_limited', 'Many people are using this link just now. Try again in a moment.', {
        retryAfter: 5,
      });
    }
    const decide = () => this.decideJoin(pubkey, this.find(code), name, device);
    const { status, changes } = await this.turns.run(id, () => writer.transact(decide));
    if (changes.length > 0) {
      log.info({ pubkey, invite: id, status, used: this.links.usesOf(id).size }, 'join link used');
      outbox.forget(id);
      await members.untilListed();
    } else if (status !== 'waiting' && name && !isPersonal(value)) await members.rename(pubkey, name);
    return { status: status === 'waiting' ? status : 'member' };
  }

  /** The use and the member's word are one commit, so neither is ever stored without the other. */
  private decideJoin(pubkey: string, found: FoundLink, typedName: string | undefined, device?: Joiner): Joining {
    const { members, ledger } = this.parts;
    const { id, value: invite } = found;
    const status = invite.admin ? 'admin' : invite.approve ? 'waiting' : 'member';
    // Asking again costs no use, and is how someone who waits learns the answer.
    const hasItAlready =
      invite.admin && !isPersonal(invite)
        ? members.isAdmin(pubkey) && this.wasUsedBy(pubkey, id)
        : members.isMember(pubkey);
    if (hasItAlready) return { status: 'member', changes: [] };
    if (invite.approve && ledger.isWaiting(pubkey)) return { status, changes: [] };
    const flaw = this.barTo(pubkey, invite) ?? this.links.flawOf(found);
    if (flaw) throw invalid(flaw);
    this.requireSpace(found);

    const name = invite.invitee?.name ?? typedName;
    const using = { table: 'memberInviteUse', scope: id, id: this.useFor(pubkey, found), value: pubkey } as const;
    // An admin spends the link too, or they could keep it against the day that they are demoted.
    const settling = members.isAdmin(pubkey) ? [] : [members.settling(pubkey, status)];
    const noted = settling.length > 0 && status !== 'waiting' ? [this.noteJoin(pubkey, invite, name)] : [];
    return {
      status,
      changes: [
        using,
        ...members.naming(pubkey, name),
        ...this.describing(pubkey, found, device),
        ...settling,
        ...noted,
      ],
      reliesOn: [
        this.links.placeOf(id),
        members.placeOf(invite.createdBy),
        members.placeOf(pubkey),
        this.parts.devices.placeOf(device?.key ?? pubkey),
      ],
    };
  }

  /** What a personal link says of its person moves from the link to them. */
  private describing(pubkey: string, { id, value: invite }: FoundLink, device: Joiner | undefined): Change[] {
    const { details, devices } = this.parts;
    const { email, teams, language } = invite.invitee ?? {};
    const own = { email, teams: teams?.filter((team) => details.isTeam(team)), language: device?.language ?? language };
    return [
      ...details.changing(pubkey, own),
      ...(device ? devices.describing(device.key, { label: device.label }) : []),
      ...(invite.invitee ? [{ ...this.links.placeOf(id), value: withoutInvitee(invite) }] : []),
    ];
  }

  private noteJoin(pubkey: string, { admin, createdBy }: MemberInvite, name: string | undefined): Change {
    return this.parts.logbook.noting(admin ? 'promoted' : 'joined', createdBy, pubkey, name);
  }

  /** For one more newcomer. An admin link always works. */
  private requireSpace({ id, value: invite }: FoundLink): void {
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
  private useFor(pubkey: string, { id, value: { uses } }: FoundLink): string {
    if (uses === null) return pubkey;
    const earlier = this.parts.ledger.useBy(pubkey);
    if (earlier?.scope === id) return earlier.id;
    const taken = this.links.usesOf(id);
    let number = randomInt(uses);
    while (taken.has(String(number))) number = (number + 1) % uses;
    return String(number);
  }

  private find(code: string): FoundLink {
    const { codeHash, id } = readCode(code);
    const found = this.links.all().get(id);
    if (found?.value.codeHash !== codeHash) throw invalid('This link is not known, or was not copied whole.');
    return found;
  }
}
