import { ConnectionState, type Participant, type Room, RoomEvent } from 'livekit-client';
import { keyOfIdentity } from '../../protocol/keys.ts';
import { Store } from '../store.ts';
import { GroupHands } from './group-hands.ts';
import { whoHas } from './person.ts';
import { playSound } from './sounds.ts';
import type { Toasts } from './toasts.ts';

/** Only the server can write a participant's attributes. */
function raisedOnServer({ attributes }: Participant): number | undefined {
  return attributes.hand === '1' ? Number(attributes['usher.hand_at']) || 0 : undefined;
}

/** The identities whose hand is up, in the order raised. */
export class Hands extends Store<string[]> {
  readonly #group: GroupHands | undefined;

  constructor(
    private readonly room: Room,
    private readonly toasts: Toasts,
    inGroup: boolean,
  ) {
    super([]);
    this.#group = inGroup ? new GroupHands(room, () => this.#update(true)) : undefined;
    room.on(RoomEvent.ParticipantAttributesChanged, () => this.#update(room.state === ConnectionState.Connected));
    const { Connected, Reconnected, ParticipantConnected, ParticipantDisconnected } = RoomEvent;
    for (const event of [Connected, Reconnected, ParticipantConnected, ParticipantDisconnected]) {
      room.on(event, () => this.#update(false));
    }
  }

  /** For after the server has lowered a key's hand: lowers one that it does not know of. */
  async lowerSignalled(pubkey: string): Promise<void> {
    await this.#group?.lower(pubkey);
  }

  /** Whether the key's hand was raised in another app, which will go on showing it to its owner. */
  isRaisedElsewhere(pubkey: string): boolean {
    return [...this.room.remoteParticipants.values()].some(
      (other) =>
        keyOfIdentity(other.identity) === pubkey &&
        this.get().includes(other.identity) &&
        raisedOnServer(other) === undefined,
    );
  }

  #update(announce: boolean): void {
    const { localParticipant: me, remoteParticipants } = this.room;
    const raised = [me, ...remoteParticipants.values()]
      .flatMap((participant) => {
        const { identity } = participant;
        const at = raisedOnServer(participant) ?? this.#group?.raisedAt(identity);
        // Every page has the same times, and so the same order. A hand with no time goes last.
        return at === undefined ? [] : [{ participant, identity, at: at || Number.MAX_VALUE }];
      })
      .sort((a, b) => a.at - b.at || (a.identity < b.identity ? -1 : 1));
    const fresh = raised.filter(({ identity }) => !this.get().includes(identity));
    const order = raised.map(({ identity }) => identity);
    if (order.join() !== this.get().join()) this.set(order);
    for (const { identity, participant } of announce ? fresh : []) {
      const who = whoHas(identity, participant);
      if (who.pubkey === keyOfIdentity(me.identity)) continue;
      this.toasts.tellOfHand(who);
      void playSound('hand');
    }
    if (this.room.state === ConnectionState.Connected)
      this.#group?.showMine(raisedOnServer(me)).catch(this.toasts.fail);
  }
}
