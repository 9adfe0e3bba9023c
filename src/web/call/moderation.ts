import { type Room, RoomEvent } from 'livekit-client';
import { type Action, LOWERS_HAND } from '../../protocol/actions.ts';
import type { UsherClient } from '../../protocol/client.ts';
import { isHexKey } from '../../protocol/keys.ts';
import { LOBBY_TOPIC } from '../../protocol/names.ts';
import { t } from '../i18n/t.ts';
import type { ListedInvite } from '../invites/guest-invites.tsx';
import { parseFields } from '../json.ts';
import { Store } from '../store.ts';
import type { Hands } from './hands.ts';
import type { Toasts } from './toasts.ts';

const LOBBY_ANSWERS: Action[] = ['admit', 'admit-all', 'deny'];
const CHANGE_LISTS: Action[] = ['ban', 'unban', 'admit-all'];

/** What moderators see of a room, and what they do to it. */
export class Moderation {
  readonly lobby = new Store<string[]>([]);
  /** The lobby answers that stand from call to call. */
  readonly admitted = new Store<string[]>([]);
  readonly denied = new Store<string[]>([]);
  /** Those turned away from this call here. The server does not list them, and a slip must be undoable. */
  readonly deniedForCall = new Store<string[]>([]);
  readonly bans = new Store<string[]>([]);
  readonly invites = new Store<ListedInvite[]>([]);
  readonly #everWaited = new Set<string>();
  #reading: Promise<void> = Promise.resolve();
  #isReadQueued = false;

  constructor(
    room: Room,
    private readonly api: UsherClient,
    private readonly address: string,
    private readonly toasts: Toasts,
    private readonly hands: Pick<Hands, 'lowerSignalled' | 'isRaisedElsewhere'>,
  ) {
    this.lobby.subscribe(() => {
      for (const key of this.lobby.get()) this.#everWaited.add(key);
    });
    room.on(RoomEvent.DataReceived, (payload, sender, _kind, topic) => {
      if (topic === LOBBY_TOPIC && !sender) this.#onLobbyNews(payload);
    });
  }

  /** One read at a time, so that answers come in order and a rush of knocks costs few signatures. */
  refresh(): Promise<void> {
    if (!this.#isReadQueued) this.#reading = this.#reading.then(() => this.#read());
    this.#isReadQueued = true;
    return this.#reading;
  }

  /** A lobby answer lapses with the call unless it is for `always`. */
  async act(action: Action, target?: string, always = false): Promise<void> {
    const isAnswer = LOBBY_ANSWERS.includes(action);
    const isHandElsewhere = action === 'lower-hand' && target && this.hands.isRaisedElsewhere(target);
    try {
      await this.api.moderate({ room: this.address, action, target, until: isAnswer && !always ? 'call' : undefined });
      if (target && LOWERS_HAND.includes(action)) await this.hands.lowerSignalled(target);
    } catch (error) {
      return this.toasts.fail(error);
    }
    if (isHandElsewhere) this.toasts.tell(t('Lowered here. Their own app shows the hand until they lower it.'));
    const others = (list: Store<string[]>) => list.get().filter((key) => key !== target);
    if (isAnswer && target) {
      this.lobby.set(others(this.lobby));
      this.deniedForCall.set([...others(this.deniedForCall), ...(action === 'deny' && !always ? [target] : [])]);
    }
    const hadStandingAnswer = [...this.admitted.get(), ...this.denied.get()].some((key) => key === target);
    if (always || hadStandingAnswer || CHANGE_LISTS.includes(action)) await this.refresh();
  }

  /** The server's messages have no sender, but nor has one that overtakes its sender's join. So news is checked. */
  #onLobbyNews(payload: Uint8Array): void {
    const { waiting } = parseFields(new TextDecoder().decode(payload));
    if (!Array.isArray(waiting)) return;
    const keys = waiting.filter((key) => typeof key === 'string' && isHexKey(key));
    const shown = this.lobby.get();
    if (keys.join() === shown.join()) return;
    // News can be older than an answer, so only a read brings back someone who has left the lobby.
    this.lobby.set(keys.filter((key) => shown.includes(key) || !this.#everWaited.has(key)));
    void this.refresh();
  }

  async #read(): Promise<void> {
    this.#isReadQueued = false;
    const setLobby = this.#unlessChanged(this.lobby);
    const setInvites = this.#unlessChanged(this.invites);
    try {
      const { lobby = [], admitted = [], denied = [], bans = [], invites = [] } = await this.api.room(this.address);
      setLobby(lobby);
      this.admitted.set(admitted);
      this.denied.set(denied);
      this.bans.set(bans);
      setInvites(invites);
    } catch (error) {
      this.toasts.fail(error);
    }
  }

  /** A list that changes while a read is under way is newer than its answer: it is kept, and read again. */
  #unlessChanged<Item>(list: Store<Item[]>): (answer: Item[]) => void {
    const before = list.get();
    return (answer) => (list.get() === before ? list.set(answer) : void this.refresh());
  }
}
