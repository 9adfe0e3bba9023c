import { hash, randomBytes } from 'node:crypto';
import { Refusals, type Seat } from '../access/decision.ts';
import { stillLetsIn, takesNewKeys } from '../access/invite.ts';
import { countedFromStart } from '../access/invite-expiry.ts';
import { presentingInvite, usingInvite } from '../access/invite-use.ts';
import { hasLostRank } from '../access/lapses.ts';
import { NOT_A_MODERATOR, ONLY_RUNS_CALL } from '../access/moderation.ts';
import type { PresentedInvite, Question } from '../access/question.ts';
import { kindOf } from '../access/resolve-room.ts';
import type { Room, RoomReference } from '../access/room.ts';
import type { Invite } from '../access/world.ts';
import { parseAddress } from '../nostr/address.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { joinLink } from '../protocol/links.ts';
import type * as api from '../protocol/types.ts';
import type { Parts } from './parts.ts';
import { commitRoomRecords } from './room-records.ts';

const MAX_OPEN_INVITES = 500;
/** Stands for a key that has never been seen. Nobody can sign for it, as it is not on the curve. */
const NEWCOMER = 'f'.repeat(64);

/** The id is the start of the code's hash, so a code finds its invite and an id gives nothing away. */
export function presentInvite(code: string): PresentedInvite {
  const codeHash = hash('sha256', code.trim());
  return { id: codeHash.slice(0, 16), codeHash };
}

type InviteParts = Parts<'world' | 'decisions' | 'writer' | 'relays' | 'log'>;

/** Making, using and revoking invites. Methods throw Failure or StateUnavailable. */
export class Invites {
  constructor(private readonly parts: InviteParts) {}

  async create(by: string, reference: RoomReference, role: Invite['role'], expiresIn: number, fromStart = false) {
    const { room, community } = await this.inviterSeat(by, reference);
    // The event that gives the maker their rank is stored first, or a restart or a replica would revoke the invite.
    await this.parts.writer.settled();
    const naddr = kindOf(room.address).naddr(
      this.parts.world,
      room.address,
      this.parts.relays.urlsFor(community ?? ''),
    );
    if (!naddr) throw new Failure('bad_request', 'This room\'s "d" is too long for a link: 255 bytes at most.');
    if (this.list(room.address).filter(({ expires_at }) => expires_at > nowSeconds()).length >= MAX_OPEN_INVITES) {
      throw new Failure('limit_reached', `This room already has ${MAX_OPEN_INVITES} invites. Revoke one.`);
    }

    const code = randomBytes(16).toString('hex');
    const { id, codeHash } = presentInvite(code);
    const fromNow = {
      codeHash,
      role,
      createdBy: by,
      createdAtMs: Date.now(),
      community,
      expiresAt: nowSeconds() + expiresIn,
    };
    const value = fromStart ? countedFromStart(fromNow, room, expiresIn, nowSeconds()) : fromNow;
    const { expiresAt } = value;
    await commitRoomRecords(this.parts.writer, [{ table: 'invite', scope: room.address, id, value }]);
    if (hasLostRank(this.parts.world, room.address, by, nowSeconds())) {
      // They lost it while the invite was being stored.
      await this.parts.writer.commit([{ table: 'inviteRevoked', scope: room.address, id, value: true }]);
      throw Failure.of(NOT_A_MODERATOR);
    }
    this.parts.log.info({ room: room.address, by, invite: id, role, expiresAt }, 'invite made');
    return {
      id,
      code,
      url: joinLink(this.parts.world.policy.operatorUrl, naddr, { invite: code }),
      expires_at: expiresAt,
    };
  }

  /** Where a code would take a new key, were the room open. A wrong one learns nothing, and costs no look-up. */
  async check(reference: RoomReference, code: string): Promise<{ room: Room; role: Invite['role'] }> {
    const { world, writer, decisions } = this.parts;
    const invite = presentInvite(code);
    const found = writer.records.find('invite', invite.id);
    const address = found?.scope ?? '';
    const isItsRoom = 'd' in reference ? parseAddress(address)?.d === reference.d : address === reference.address;
    const isOpen =
      takesNewKeys(world, address, invite, nowSeconds()) && !world.record('inviteRevoked', address, invite.id);
    if (found && isItsRoom && isOpen) {
      const decision = await decisions.resolve({ pubkey: NEWCOMER, room: { address }, invite, evenIfShut: true });
      if (decision.outcome === 'admit') return { room: decision.room, role: found.value.role };
    }
    throw Failure.of(Refusals.inviteInvalid);
  }

  async revoke(by: string, id: string): Promise<void> {
    const address = this.parts.writer.records.find('invite', id)?.scope;
    if (!address) throw new Failure('not_found', 'There is no invite with this id.');
    await this.inviterSeat(by, { address });
    await commitRoomRecords(this.parts.writer, [{ table: 'inviteRevoked', scope: address, id, value: true }]);
    this.parts.log.info({ room: address, by, invite: id }, 'invite revoked');
  }

  private async inviterSeat(by: string, room: RoomReference): Promise<Seat> {
    const seat = await this.parts.decisions.moderatorSeat(by, room);
    if (!seat.may.manage) throw Failure.of(ONLY_RUNS_CALL);
    return seat;
  }

  async noteUse(seat: Seat, presented: PresentedInvite | undefined, name: string | undefined): Promise<void> {
    const { world, decisions, writer, log } = this.parts;
    const { room, pubkey, invite } = seat;
    const now = nowSeconds();
    const isNew = invite !== undefined && invite !== world.record('pass', room.address, pubkey)?.invite;
    const presenting = presented ? presentingInvite(world, seat, presented, now) : [];
    const changes = [...usingInvite(world, seat, name, now), ...presenting];
    await commitRoomRecords(writer, changes, () => decisions.isMember(pubkey));
    if (isNew) log.info({ room: room.address, pubkey, invite }, 'invite used');
  }

  /** Someone who waits outside a locked call has used their invite: their ticket needs no code, and they have a name. */
  async noteKnock(question: Question, name: string | undefined): Promise<void> {
    const seat = this.parts.decisions.decide({ ...question, evenIfShut: true, forToken: false });
    if (seat.outcome === 'admit') await this.noteUse(seat, question.invite, name);
  }

  /** A member has presented their invite even if the room was shut to them. */
  async noteRefused(question: Question): Promise<void> {
    const { world, decisions, writer } = this.parts;
    if (!question.invite) return;
    const seat = decisions.decide({ ...question, evenIfShut: true, forToken: false });
    if (seat.outcome !== 'admit' || seat.guest) return;
    const changes = presentingInvite(world, seat, question.invite, nowSeconds());
    await commitRoomRecords(writer, changes, () => decisions.isMember(seat.pubkey));
  }

  /** Those that still let someone in: an expired invite keeps its guests until their call ends. */
  list(address: string): api.Invite[] {
    const { records } = this.parts.writer;
    const guests = new Map<string, number>();
    for (const { value } of records.within('pass', address).values()) {
      if (!stillLetsIn(this.parts.world, address, value, nowSeconds())) continue;
      guests.set(value.invite, (guests.get(value.invite) ?? 0) + 1);
    }
    return [...records.within('invite', address).values()]
      .filter(
        ({ id, value }) =>
          !records.get('inviteRevoked', address, id) && (value.expiresAt > nowSeconds() || guests.has(id)),
      )
      .map(({ id, value }) => ({
        id,
        role: value.role,
        created_by: value.createdBy,
        expires_at: value.expiresAt,
        closed: Boolean(records.get('inviteClosed', address, id)),
        guests: guests.get(id) ?? 0,
      }));
  }
}
