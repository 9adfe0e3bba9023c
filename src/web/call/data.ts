import { type RemoteParticipant, type Room, RoomEvent } from 'livekit-client';
import { sleep } from '../../protocol/time.ts';
import { parseFields } from '../json.ts';

export type Fields = Record<string, unknown>;

/** LiveKit calls a session active before its data channel opens, and drops what is sent in between. */
const GREETING_WAITS_MS = [0, 2000, 8000];

/** JSON data messages from other participants. One whose sender is unknown is nobody's word, and is dropped. */
export function onMessage(
  room: Room,
  topic: string,
  handle: (fields: Fields, sender: RemoteParticipant) => void,
): void {
  room.on(RoomEvent.DataReceived, (payload, sender, _kind, received) => {
    if (received === topic && sender) handle(parseFields(new TextDecoder().decode(payload)), sender);
  });
}

/** To everyone, or to one identity. */
export function sendMessage(room: Room, topic: string, fields: Fields, to?: string): Promise<void> {
  const payload = new TextEncoder().encode(JSON.stringify(fields));
  return room.localParticipant.publishData(payload, { topic, reliable: true, destinationIdentities: to ? [to] : [] });
}

/** Calls `tell` a few times for each person who arrives, so it must send only what is safe to repeat. */
export function onNewcomer(room: Room, tell: (identity: string) => Promise<void>): void {
  async function greet(newcomer: RemoteParticipant): Promise<void> {
    await newcomer.waitUntilActive();
    for (const wait of GREETING_WAITS_MS) {
      await sleep(wait);
      if (room.remoteParticipants.has(newcomer.identity)) await tell(newcomer.identity);
    }
  }
  // It fails only when one of us has left.
  room.on(RoomEvent.ParticipantConnected, (newcomer) => void greet(newcomer).catch(() => {}));
}

/** The last so many messages seen, by sender and the sender's own id for each. */
export class Repeats {
  readonly #seen = new Set<string>();

  constructor(private readonly kept: number) {}

  isRepeat(identity: string, id: string): boolean {
    const key = JSON.stringify([identity, id]);
    if (this.#seen.has(key)) return true;
    this.#seen.add(key);
    const [oldest = ''] = this.#seen;
    if (this.#seen.size > this.kept) this.#seen.delete(oldest);
    return false;
  }
}
