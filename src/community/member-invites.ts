import { hash, randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import type { MemberInvite } from '../catalog/hosted-tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { memberLink } from '../protocol/links.ts';
import { DEFAULT_MEMBER_INVITE_SECONDS } from '../protocol/schemas.ts';
import type * as api from '../protocol/types.ts';
import type { State } from '../state/state.ts';
import type { Members } from './members.ts';

const MAX_OPEN_INVITES = 500;
/** Far longer than it takes to store the use, after which the record itself says that it is taken. */
const USE_CLAIM_MS = 30_000;

const invalid = (why: string) => new Failure('invite_invalid', `${why} Ask an admin for a new join link.`);
const USED_UP = 'This link has been used up.';

export interface MemberInvitesParts {
  members: Members;
  writer: CatalogWriter;
  state: Pick<State, 'claim'>;
  operatorUrl: string;
  log: Logger;
}

interface Found {
  id: string;
  invite: MemberInvite;
}

/** Making, using and revoking join links. Methods throw Failure or StateUnavailable. */
export class MemberInvites {
  /** The uses that requests on this replica are taking: a claim keeps off only the other replicas. */
  private readonly beingTaken = new Set<string>();
  /** By key: a second click waits for the first, and takes no second use. */
  private readonly joining = new Map<string, Promise<unknown>>();

  constructor(private readonly parts: MemberInvitesParts) {}

  async create(by: string, request: api.MemberInviteRequest): Promise<api.InviteAnswer> {
    const { members, writer, operatorUrl, log } = this.parts;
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
    // In hex, since chat programs cut a trailing "_" or "-" off a link.
    const code = randomBytes(16).toString('hex');
    const codeHash = hash('sha256', code);
    const id = codeHash.slice(0, 16);
    const expiresAt = nowSeconds() + expires_in;
    const value = { codeHash, createdBy: by, createdAtMs: Date.now(), expiresAt, uses, admin, approve };
    await writer.commit([{ table: 'memberInvite', scope: members.community, id, value }]);
    log.info({ by, invite: id, admin, approve, uses, expiresAt }, 'join link made');
    return { id, code, url: memberLink(operatorUrl, code), expires_at: expiresAt };
  }

  async revoke(by: string, id: string): Promise<void> {
    const { members, writer, log } = this.parts;
    members.requireAdmin(by);
    const invite = writer.marks.get('memberInvite', members.community, id);
    if (!invite) throw new Failure('not_found', 'There is no join link with this id.');
    await writer.commit([{ table: 'memberInvite', scope: members.community, id, value: { ...invite, revoked: true } }]);
    log.info({ by, invite: id }, 'join link revoked');
  }

  /** Those that still let someone in. */
  list(): api.MemberInvite[] {
    const { members, writer } = this.parts;
    return [...writer.marks.within('memberInvite', members.community).values()]
      .filter(({ id, value }) => !this.flawOf({ id, invite: value }))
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
    const { admin, approve, expiresAt } = found.invite;
    return { admin, approve, expires_at: expiresAt };
  }

  async join(pubkey: string, code: string, name: string | undefined): Promise<api.JoinAnswer> {
    const attempt = () => this.tryToJoin(pubkey, code, name);
    const joined = (this.joining.get(pubkey) ?? Promise.resolve()).then(attempt, attempt);
    this.joining.set(pubkey, joined);
    try {
      return await joined;
    } finally {
      if (this.joining.get(pubkey) === joined) this.joining.delete(pubkey);
    }
  }

  private async tryToJoin(pubkey: string, code: string, name: string | undefined): Promise<api.JoinAnswer> {
    const { members, writer, log } = this.parts;
    const found = this.find(code);
    const { id, invite } = found;
    const word = members.wordOn(pubkey);
    // Asking again costs no use, and is how someone who waits learns the answer.
    const isIn = invite.admin ? members.isAdmin(pubkey) : members.isMember(pubkey);
    if (isIn || (invite.approve && word?.status === 'waiting')) {
      if (isIn && name) await members.rename(pubkey, name);
      return { status: isIn ? 'member' : 'waiting' };
    }
    if (invite.createdAtMs <= (word?.removedAtMs ?? 0) && !members.isMember(pubkey)) {
      throw invalid('You have left, or were removed or declined, since this link was made.');
    }
    const flaw = this.flawOf(found);
    if (flaw) throw invalid(flaw);

    const use = invite.uses === null ? pubkey : await this.takeUse(id, invite.uses);
    try {
      const status = invite.admin ? 'admin' : invite.approve ? 'waiting' : 'member';
      const using = { table: 'memberInviteUse', scope: id, id: use, value: pubkey } as const;
      await members.settle(pubkey, status, [using, ...members.naming(pubkey, name)]);
      log.info({ pubkey, invite: id, status, used: writer.marks.within(using.table, id).size }, 'join link used');
      return { status: status === 'waiting' ? status : 'member' };
    } finally {
      this.beingTaken.delete(`${id}:${use}`);
    }
  }

  /** Uses are numbered, and each is claimed by itself, so that joins on several replicas need not wait for each other. */
  private async takeUse(id: string, uses: number): Promise<string> {
    for (let number = 0; number < uses; number++) {
      const use = String(number);
      const name = `${id}:${use}`;
      if (this.usesOf(id).has(use) || this.beingTaken.has(name)) continue;
      let isOurs = false;
      this.beingTaken.add(name);
      try {
        isOurs = (await this.parts.state.claim(`member-invite:${name}`, USE_CLAIM_MS)) && !this.usesOf(id).has(use);
      } finally {
        if (!isOurs) this.beingTaken.delete(name);
      }
      if (isOurs) return use;
    }
    throw invalid(USED_UP);
  }

  private find(code: string): Found {
    const { members, writer } = this.parts;
    const codeHash = hash('sha256', code.trim().toLowerCase());
    const id = codeHash.slice(0, 16);
    const invite = writer.marks.get('memberInvite', members.community, id);
    if (invite?.codeHash !== codeHash) throw invalid('This link is not known, or was not copied whole.');
    return { id, invite };
  }

  private flawOf({ id, invite }: Found): string | undefined {
    if (invite.revoked) return 'This link has been revoked.';
    if (invite.expiresAt <= nowSeconds()) return 'This link has expired.';
    if (!this.parts.members.isAdmin(invite.createdBy)) return 'Whoever made this link is no longer an admin.';
    return invite.uses !== null && this.usesOf(id).size >= invite.uses ? USED_UP : undefined;
  }

  private usesOf(id: string): ReadonlyMap<string, unknown> {
    return this.parts.writer.marks.within('memberInviteUse', id);
  }
}
