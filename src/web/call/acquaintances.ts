import { type Participant, type Room, RoomEvent } from 'livekit-client';
import type { Who } from '../nostr/profiles.ts';
import { Store } from '../store.ts';
import { whoIsIn } from './person.ts';

/** What the server last said of each key in this stay: also of those who wait outside, or have left. */
export class Acquaintances extends Store<ReadonlyMap<string, Who>> {
  constructor(room: Room) {
    super(new Map());
    const meet = (participants: Participant[]) => this.note(participants.map(whoIsIn));
    for (const event of [RoomEvent.Connected, RoomEvent.Reconnected]) {
      room.on(event, () => meet([room.localParticipant, ...room.remoteParticipants.values()]));
    }
    room.on(RoomEvent.ParticipantConnected, (participant) => meet([participant]));
    room.on(RoomEvent.ParticipantDisconnected, (one) => this.note([{ ...whoIsIn(one), role: null, since: undefined }]));
    room.on(RoomEvent.ParticipantNameChanged, (_name, participant) => meet([participant]));
    room.on(RoomEvent.ParticipantMetadataChanged, (_before, participant) => meet([participant]));
  }

  /** A feed may carry a person's key, and is not that person. */
  note(people: Who[]): void {
    const known = new Map(this.get());
    for (const who of people) if (!who.feed) known.set(who.pubkey, { ...known.get(who.pubkey), ...who });
    this.set(known);
  }
}
