import type { Decision, Refusal, Seat } from '../access/decision.ts';
import { reopening } from '../access/group-pauses.ts';
import { runnersAfterToken } from '../access/member-hosts.ts';
import type { Question } from '../access/question.ts';
import type { Room } from '../access/room.ts';
import type { RecordChange } from '../access/world.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import type { TokenAnswer } from '../protocol/types.ts';
import { TOKEN_LEEWAY_SECONDS } from '../sfu/tokens.ts';
import type { Invites } from './invites.ts';
import { nameInCall } from './known-names.ts';
import type { Parts } from './parts.ts';

/** What edufeed's relay gives the guest of a call pass. */
const PASS_TOKEN_SECONDS = 300;

type TokenQuestion = Pick<Question, 'pubkey' | 'room' | 'community' | 'invite' | 'passHash' | 'mustChoose'>;

interface AdmissionParts
  extends Parts<'settings' | 'world' | 'decisions' | 'writer' | 'rooms' | 'reconciler' | 'tokens' | 'lobby'> {
  invites: Invites;
}

/** Turns a decision into a join token. Throws Failure, LiveKitError or StateUnavailable. */
export class Admission {
  private readonly names = new WeakMap<Room, string>();

  constructor(private readonly parts: AdmissionParts) {}

  /** Does no I/O for a known room that LiveKit has lately confirmed. */
  async admit(asked: TokenQuestion, name?: string): Promise<TokenAnswer> {
    // Field by field: a spread that adds one is slow.
    const { pubkey, room, community, invite, passHash, mustChoose } = asked;
    const question = { pubkey, room, community, invite, passHash, mustChoose, forToken: true };
    const { decisions, writer, invites } = this.parts;
    let decision: Decision = decisions.decide(question);
    if (decision.outcome === 'admit' && !decision.invite && !question.invite && this.isConfirmed(decision.room)) {
      if (this.changesToGroupCall(decision).length === 0) return this.issue(decision);
    }

    const seat = await this.seatOrRefuse(await decisions.resolve(question), question, name);
    // Noted at once, so that of two members who ask together only one opens the call.
    for (const change of this.changesToGroupCall(seat)) writer.note(change);
    await invites.noteUse(seat, question.invite, name);
    if (!this.isConfirmed(seat.room)) await this.provide(seat.room);
    // Other replicas must know whatever this token rests on, before it reaches their gate.
    await writer.settled();
    // The world may have changed while LiveKit was asked.
    decision = await decisions.resolve(question);
    return this.issue(await this.seatOrRefuse(decision, question, name));
  }

  private changesToGroupCall(seat: Seat): RecordChange[] {
    if (!seat.room.kind.reopensByJoining && !seat.room.kind.hasGroupFeatures) return [];
    const { world } = this.parts;
    return [...reopening(world, seat, nowSeconds()), ...runnersAfterToken(world, seat, nowSeconds())];
  }

  private async seatOrRefuse(decision: Seat | Refusal, question: Question, name?: string): Promise<Seat> {
    if (decision.outcome === 'admit') return decision;
    const waitsFor = decision.code === 'in_lobby' ? decision.outside?.room : undefined;
    if (waitsFor) await this.parts.invites.noteKnock(question, name);
    else await this.parts.invites.noteRefused(question);
    const ticket = waitsFor && (await this.parts.lobby.enter(waitsFor.address, question));
    throw new Failure(decision.code, decision.message, { ticket });
  }

  private nameOf(room: Room): string {
    let name = this.names.get(room);
    if (name === undefined) {
      name = this.parts.rooms.nameOf(room.address);
      this.names.set(room, name);
    }
    return name;
  }

  /** Each sweep confirms every room, and the monitor withdraws that as soon as LiveKit fails or forgets one. */
  private isConfirmed(room: Room): boolean {
    const { rooms, decisions, settings } = this.parts;
    const known = rooms.get(this.nameOf(room));
    // Nobody may find the last call's number in a new one.
    if (known?.foreign !== false || known.call !== decisions.callIn(room.address)) return false;
    return performance.now() - known.seenAt < 2000 * settings.reaperInterval;
  }

  private async provide(room: Room): Promise<void> {
    const { rooms, reconciler } = this.parts;
    const name = this.nameOf(room);
    const wasKnown = rooms.get(name) !== undefined;
    await rooms.ensure(name, room, 'a token was asked for');
    // It may have been deleted meanwhile, after the reconciler last looked.
    if (!wasKnown) reconciler.roomChanged(room.address);
  }

  private issue(seat: Seat): TokenAnswer {
    const { settings, writer, tokens, reconciler } = this.parts;
    const { room, pubkey, role } = seat;
    const now = nowSeconds();
    const usualTtl = settings[room.kind.tokenTtl];
    const ttl = seat.callPass ? Math.min(usualTtl, PASS_TOKEN_SECONDS) : usualTtl;
    const expiresAt = Math.min(now + ttl, room.expiresAt ?? Number.POSITIVE_INFINITY);
    const name = nameInCall(writer.records, seat) || undefined;
    const token = tokens.issue(seat, { roomName: this.nameOf(room), now, expiresAt, name });
    reconciler.holders.note(room.address, pubkey, role, expiresAt + TOKEN_LEEWAY_SECONDS);
    return { token, url: settings.livekitClientUrl, role, expires_at: expiresAt };
  }
}
