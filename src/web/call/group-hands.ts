import { type Room, RoomEvent } from 'livekit-client';
import { keyOfIdentity } from '../../protocol/keys.ts';
import { moderates } from '../../protocol/roles.ts';
import { onMessage, onNewcomer, sendMessage } from './data.ts';
import { readHand, SIGNAL_TOPIC, writeHand } from './edufeed.ts';
import { roleOf } from './person.ts';

/** edufeed has no way to lower another's hand, so a moderator tells the other pages, as `{identity, at}`. */
const LOWERING_TOPIC = 'usher.hand';

/** A raising is known by its time, which its owner repeats to each newcomer. */
interface Signalled {
  raisedAt?: number;
  /** The raising that a moderator has lowered, and whether that was us. */
  lowered?: { at: number; byMe: boolean };
}

/** Hands as edufeed has them: data messages from each session, of which the server knows nothing. */
export class GroupHands {
  readonly #hands = new Map<string, Signalled>();
  #myRaisedAt: number | undefined;

  constructor(
    private readonly room: Room,
    private readonly onChange: () => void,
  ) {
    onMessage(room, SIGNAL_TOPIC, (fields, { identity }) => {
      const hand = readHand(fields);
      if (hand) this.#note(identity, hand.raisedAt === undefined ? { ...hand, lowered: undefined } : hand);
    });
    onMessage(room, LOWERING_TOPIC, ({ identity, at }, sender) => {
      if (typeof identity !== 'string' || typeof at !== 'number' || !moderates(roleOf(sender))) return;
      const isNews = room.remoteParticipants.has(identity) && this.#hands.get(identity)?.lowered?.at !== at;
      if (isNews) this.#note(identity, { lowered: { at, byMe: false } });
    });
    room.on(RoomEvent.ParticipantDisconnected, ({ identity }) => this.#hands.delete(identity));
    onNewcomer(room, (identity) => this.#tell(identity));
  }

  /** Undefined for a hand that is down. */
  raisedAt(identity: string): number | undefined {
    const { raisedAt, lowered } = this.#hands.get(identity) ?? {};
    return raisedAt === lowered?.at ? undefined : raisedAt;
  }

  /** Passes on what the server says of our own hand. */
  async showMine(raisedAt: number | undefined): Promise<void> {
    if (raisedAt === this.#myRaisedAt) return;
    this.#myRaisedAt = raisedAt;
    await sendMessage(this.room, SIGNAL_TOPIC, writeHand(raisedAt));
  }

  /** In each of the key's sessions. */
  async lower(pubkey: string): Promise<void> {
    for (const [identity, { raisedAt: at }] of this.#hands) {
      if (at === undefined || keyOfIdentity(identity) !== pubkey) continue;
      await sendMessage(this.room, LOWERING_TOPIC, { identity, at });
      this.#note(identity, { lowered: { at, byMe: true } });
    }
  }

  async #tell(newcomer: string): Promise<void> {
    for (const [identity, { lowered }] of this.#hands) {
      if (lowered?.byMe) await sendMessage(this.room, LOWERING_TOPIC, { identity, at: lowered.at }, newcomer);
    }
    if (this.#myRaisedAt !== undefined)
      await sendMessage(this.room, SIGNAL_TOPIC, writeHand(this.#myRaisedAt), newcomer);
  }

  #note(identity: string, change: Signalled): void {
    this.#hands.set(identity, { ...this.#hands.get(identity), ...change });
    this.onChange();
  }
}
