import { keysOfPerson } from '../access/person.ts';
import type { EntryOf } from '../catalog/tables.ts';
import { nowSeconds } from '../nostr/event.ts';
import { memberLink } from '../protocol/links.ts';
import { DEFAULT_MEMBER_INVITE_SECONDS } from '../protocol/schemas.ts';
import type * as api from '../protocol/types.ts';
import { newCode } from './link-codes.ts';
import type { MemberParts } from './members.ts';
import type { MemberInvite } from './tables.ts';

export type FoundLink = EntryOf<'memberInvite'>;
type Terms = Pick<MemberInvite, 'uses' | 'admin' | 'approve' | 'invitee'>;

export const isPersonal = ({ invitee }: MemberInvite) => invitee !== undefined;

/** A personal link that can let nobody in any more has no use for a name and an address. */
export const withoutInvitee = (invite: MemberInvite): MemberInvite =>
  invite.invitee ? { ...invite, invitee: null } : invite;

/** What all join links have in common, be they personal or for many. */
export class LinkTerms {
  constructor(private readonly parts: MemberParts) {}

  all(): ReadonlyMap<string, FoundLink> {
    return this.parts.writer.records.within('memberInvite', this.parts.community);
  }

  placeOf(id: string) {
    return { table: 'memberInvite', scope: this.parts.community, id } as const;
  }

  making(by: string, terms: Terms, seconds = DEFAULT_MEMBER_INVITE_SECONDS) {
    const { members, settings } = this.parts;
    const { code, codeHash, id } = newCode();
    const expiresAt = nowSeconds() + seconds;
    const makerSinceMs = members.wordOn(by)?.adminSinceMs;
    const value = { codeHash, createdBy: by, createdAtMs: Date.now(), makerSinceMs, expiresAt, ...terms };
    const link: api.InviteAnswer = { id, code, url: memberLink(settings.operatorUrl, code), expires_at: expiresAt };
    return { link, change: { ...this.placeOf(id), value } };
  }

  flawOf({ id, value: invite }: FoundLink): string | undefined {
    if (invite.replaced) return 'This link has been replaced by a newer one.';
    if (invite.revoked) return 'This link has been revoked.';
    if (invite.expiresAt <= nowSeconds()) return 'This link has expired.';
    const isUsedUp = invite.invitee === null || (invite.uses !== null && this.usesOf(id).size >= invite.uses);
    return this.flawOfMaker(invite) ?? (isUsedUp ? 'This link has been used up.' : undefined);
  }

  flawOfMaker({ createdBy, createdAtMs, makerSinceMs, admin }: MemberInvite): string | undefined {
    const { members, catalog, community } = this.parts;
    // Whoever had a stolen phone must not have left themselves a way to be an admin.
    const isLostSince = (key: string) => (catalog.record('device', community, key)?.withdrawnAtMs ?? 0) >= createdAtMs;
    if (admin && keysOfPerson(catalog, createdBy).some(isLostSince)) {
      return "This link ended when one of its maker's devices was withdrawn.";
    }
    if (!members.isAdmin(createdBy)) return 'Whoever made this link is no longer an admin.';
    const isInTerm = members.wordOn(createdBy)?.adminSinceMs === makerSinceMs;
    return isInTerm ? undefined : 'This link ended when its maker stopped being an admin.';
  }

  usesOf(id: string): ReadonlyMap<string, unknown> {
    return this.parts.writer.records.within('memberInviteUse', id);
  }

  viewOf({ id, value: { createdBy, expiresAt, uses, admin, approve, invitee } }: FoundLink): api.MemberInvite {
    const { details, outbox } = this.parts;
    const view = { id, created_by: createdBy, expires_at: expiresAt, uses, used: this.usesOf(id).size, admin, approve };
    if (!invitee) return view;
    const { name, email = null, teams = [] } = invitee;
    return { ...view, name, email, teams: teams.filter((team) => details.isTeam(team)), mail: outbox.stateOf(id) };
  }
}
