import { hash, randomBytes } from 'node:crypto';
import type { Decision } from '../access/decision.ts';
import type { Question } from '../access/question.ts';
import { hasSpace } from '../catalog/strangers.ts';
import type { Limit } from '../catalog/table.ts';
import type { EntryOf } from '../catalog/tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { LOBBY_TOPIC } from '../protocol/names.ts';
import { moderates } from '../protocol/roles.ts';
import { isActive } from '../sfu/grants.ts';
import type { LiveKit } from '../sfu/livekit.ts';
import type { Present } from '../sfu/sessions.ts';
import type { Decisions } from './decisions.ts';

const POLL_SECONDS = 25;
const LAPSE_SECONDS = 60;
export const WAITING: Limit = { strangers: 500, members: 1000 };
const TICKETS_PER_KEY = 3;
const POLLS: Limit = { strangers: 1000, members: 5000 };
const LAPSE_CHECK_MS = 5000;
/** LiveKit calls a session active before its data channel opens, and silently drops what is sent in between. */
const SETTLING_SECONDS = 15;

/** A date too far off is from a clock that has since been corrected. The margin is for other replicas' clocks. */
function hasLapsed({ value }: EntryOf<'ticket'>): boolean {
  const left = value.lapsesAt - nowSeconds();
  return left <= 0 || left > 2 * (POLL_SECONDS + LAPSE_SECONDS);
}

const unknownTicket = () => new Failure('not_found', 'This ticket is unknown or has lapsed. Ask for a token again.');
const mustWait = (decision: Decision) => decision.outcome === 'refuse' && decision.code === 'in_lobby';

function questionOf({ scope, value }: EntryOf<'ticket'>): Question {
  return { pubkey: value.device ?? value.pubkey, community: value.community, room: { address: scope } };
}

/** Those waiting outside a private room or a locked call. They get a ticket and no token, since any token shows the chat. */
export class Lobby {
  /** By room address, then by moderator's session: the list that it was last sent, or null if that may be lost. */
  private readonly told = new Map<string, Map<string, string | null>>();
  private polls = 0;
  private closing = false;

  constructor(
    private readonly decisions: Decisions,
    private readonly writer: CatalogWriter,
    private readonly livekit: Pick<LiveKit, 'sendData'>,
  ) {}

  /** `pubkey` is the person whom the key signs in as. Returns the ticket. Only its hash is stored. */
  async enter(address: string, { pubkey: key, community }: Question, pubkey = key): Promise<string> {
    const waiting = this.waiting(address);
    if (!waiting.includes(pubkey) && !hasSpace(WAITING, waiting.length, () => this.decisions.isMember(pubkey))) {
      throw new Failure(
        'limit_reached',
        `${waiting.length} people are waiting for this room already. Try again later.`,
      );
    }
    const { writer } = this;
    const ticket = randomBytes(24).toString('base64url');
    const device = key === pubkey ? undefined : key;
    const value = {
      pubkey,
      device,
      community,
      lapsesAt: nowSeconds() + LAPSE_SECONDS,
      call: this.decisions.callIn(address),
    };
    await writer.commit([{ table: 'ticket', scope: address, id: hash('sha256', ticket), value }]);
    writer.discard(
      this.tickets(address)
        .filter((entry) => entry.value.pubkey === pubkey)
        .slice(0, -TICKETS_PER_KEY),
    );
    return ticket;
  }

  pubkeyOf(ticket: string): string | undefined {
    return this.entryOf(ticket)?.value.pubkey;
  }

  /** Waits until whoever has the ticket is out of the lobby, one way or the other, and returns what to ask for them. */
  async wait(ticket: string, hangUp: Promise<unknown>): Promise<Question> {
    const entry = this.entryOf(ticket);
    if (!entry) throw unknownTicket();
    if (!hasSpace(POLLS, this.polls, () => this.decisions.isMember(entry.value.pubkey))) {
      throw new Failure('rate_limited', 'Too many people are waiting.', { retryAfter: 5 });
    }
    const question = questionOf(entry);
    const endsAt = performance.now() + POLL_SECONDS * 1000;
    let hasHungUp = false;
    let wake = () => {};
    void hangUp.then(() => {
      hasHungUp = true;
      wake();
    });

    this.polls++;
    const held = () => this.writer.records.get('ticket', entry.scope, entry.id);
    const hasLeft = () => held()?.lapsesAt === 0;
    this.extend(entry, POLL_SECONDS + LAPSE_SECONDS, true);
    let decision = this.decisions.decide(question);
    while (mustWait(decision) && !hasHungUp && !hasLeft() && !this.closing && performance.now() < endsAt) {
      // They are still waiting when the next call comes.
      if (held()?.call !== this.decisions.callIn(entry.scope)) this.extend(entry, POLL_SECONDS + LAPSE_SECONDS, true);
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      await this.decisions.changes.sleep(endsAt - performance.now(), woken);
      decision = this.decisions.decide(question);
    }
    this.polls--;
    if (hasLeft()) throw unknownTicket();
    this.extend(entry, LAPSE_SECONDS, mustWait(decision));
    if (decision.outcome === 'refuse')
      throw new Failure(decision.code, decision.message, mustWait(decision) ? { ticket } : { reason: decision.reason });
    return question;
  }

  /**
   * Ends every ticket that this person has for the room, since a reload leaves one behind. Another tab that is still
   * waiting asks for a new one. They are overwritten and not dropped, which would lose to a poll on another replica.
   */
  async leave(ticket: string): Promise<void> {
    const entry = this.entryOf(ticket);
    if (!entry) return;
    for (const { table, scope, id, value } of this.tickets(entry.scope)) {
      // At once: the poll that they have just hung up would otherwise renew it meanwhile.
      if (value.pubkey === entry.value.pubkey) this.writer.note({ table, scope, id, value: { ...value, lapsesAt: 0 } });
    }
    await this.writer.settled();
  }

  /** Without this, someone just put out would seem to be knocking, on the ticket that had let them in. */
  dropTicketsOf(address: string, pubkey: string): void {
    this.writer.discard(this.tickets(address).filter(({ value }) => value.pubkey === pubkey));
  }

  /** Answers every poll now, so that shutdown need not wait for them. */
  close(): void {
    this.closing = true;
    this.decisions.changes.wakeAll();
  }

  /** In order of arrival. */
  waiting(address: string): string[] {
    const isKnocking = ({ value: { call } }: EntryOf<'ticket'>) =>
      call === undefined || call === this.decisions.callIn(address);
    const isKeptOut = (ticket: EntryOf<'ticket'>) => mustWait(this.decisions.decide(questionOf(ticket)));
    const keptOut = this.tickets(address).filter(isKnocking).filter(isKeptOut);
    return [...new Set(keptOut.map(({ value }) => value.pubkey))];
  }

  /** Tells each moderator in the call what they have not heard. Gives the time after which a ticket may have lapsed. */
  async announce(name: string, address: string, present: Present[]): Promise<number | undefined> {
    const waiting = this.waiting(address);
    const list = waiting.join();
    const before = this.told.get(address);
    const moderators = present.filter(({ seat, session }) => seat && moderates(seat.role) && isActive(session));
    const heardBy = (sid: string) => (before?.has(sid) ? before.get(sid) : '');
    const uninformed = moderators.filter(({ session }) => heardBy(session.sid) !== list);
    const settledBy = nowSeconds() - SETTLING_SECONDS;
    await this.livekit.sendData(
      name,
      uninformed.map(({ session }) => session.identity),
      LOBBY_TOPIC,
      { waiting },
    );
    if (waiting.length === 0 || moderators.length === 0) {
      this.told.delete(address);
      return undefined;
    }
    this.told.set(
      address,
      new Map(moderators.map(({ session }) => [session.sid, session.joinedAt <= settledBy ? list : null])),
    );
    return LAPSE_CHECK_MS;
  }

  private entryOf(ticket: string): EntryOf<'ticket'> | undefined {
    const entry = this.writer.records.find('ticket', hash('sha256', ticket));
    return entry && !hasLapsed(entry) ? entry : undefined;
  }

  private tickets(address: string): EntryOf<'ticket'>[] {
    return [...this.writer.records.within('ticket', address).values()].filter((entry) => !hasLapsed(entry));
  }

  private extend({ table, scope, id, value }: EntryOf<'ticket'>, seconds: number, isKnocking: boolean): void {
    const { writer, decisions } = this;
    if (!writer.records.get(table, scope, id)) return;
    const call = isKnocking ? decisions.callIn(scope) : null;
    writer.note({ table, scope, id, value: { ...value, lapsesAt: nowSeconds() + seconds, call } });
  }
}
