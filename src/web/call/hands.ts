import { ConnectionState, type Participant, type Room, RoomEvent } from 'livekit-client';
import { keyOfIdentity } from '../../protocol/keys.ts';
import { Store } from '../store.ts';
import { GroupHands } from './group-hands.ts';
import { whoHas } from './person.ts';
import type { Toasts } from './toasts.ts';

/** Only the server can write a participant's attributes. */
const isRaisedOnServer = ({ attributes }: Participant) => attributes.hand === '1';

/** The identities whose hand is up. */
export class Hands extends Store<ReadonlySet<string>> {
  readonly #group: GroupHands | undefined;

  constructor(
    private readonly room: Room,
    private readonly toasts: Toasts,
    inGroup: boolean,
  ) {
    super(new Set());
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
      (other) => keyOfIdentity(other.identity) === pubkey && this.get().has(other.identity) && !isRaisedOnServer(other),
    );
  }

  #update(announce: boolean): void {
    const { localParticipant: me, remoteParticipants } = this.room;
    const raised = [me, ...remoteParticipants.values()].filter(
      (participant) => isRaisedOnServer(participant) || this.#group?.isRaised(participant.identity),
    );
    const fresh = raised.filter(({ identity }) => !this.get().has(identity));
    if (fresh.length > 0 || raised.length !== this.get().size)
      this.set(new Set(raised.map(({ identity }) => identity)));
    for (const participant of announce ? fresh : []) {
      const who = whoHas(participant.identity, participant);
      if (who.pubkey !== keyOfIdentity(me.identity)) this.toasts.tell('raised a hand', who);
    }
    if (this.room.state === ConnectionState.Connected)
      this.#group?.showMine(isRaisedOnServer(me)).catch(this.toasts.fail);
  }
}
