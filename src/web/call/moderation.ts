import { type Room, RoomEvent } from 'livekit-client';
import { type Action, LOWERS_HAND, MAX_ONLY_KEYS } from '../../protocol/actions.ts';
import type { UsherClient } from '../../protocol/client.ts';
import { hasCode } from '../../protocol/client-error.ts';
import { isHexKey } from '../../protocol/keys.ts';
import { LOBBY_TOPIC } from '../../protocol/names.ts';
import { t } from '../i18n/t.ts';
import type { ListedInvite } from '../invites/guest-invites.tsx';
import { parseFields } from '../json.ts';
import { Store } from '../store.ts';
import type { Acquaintances } from './acquaintances.ts';
import type { Hands } from './hands.ts';
import type { Toasts } from './toasts.ts';

const LOBBY_ANSWERS: Action[] = ['admit', 'admit-all', 'deny'];
const MAY_LAPSE: Action[] = [...LOBBY_ANSWERS, 'promote', 'demote'];
const CHANGE_LISTS: Action[] = ['ban', 'unban', 'admit-all'];
/** Nothing tells a moderator of another's bans, links and earlier answers. */
const READ_AGAIN_MS = 5000;

export interface Terms {
  /** Makes a lobby answer or a role stand for later calls. */
  always?: boolean;
  /** With a ban: leaves the link that they came by open to others. */
  keepInvite?: boolean;
  /** The role that it takes back, unless someone has replaced that. */
  undoes?: 'role_for_call' | 'cohost';
}

/** What an action keeps busy: a person, or with no target, only itself. */
export const subjectOf = (action: Action, target?: string) => target ?? action;

/** What moderators see of a room, and what they do to it. */
export class Moderation {
  readonly lobby = new Store<string[]>([]);
  /** The lobby answers that stand from call to call. */
  readonly admitted = new Store<string[]>([]);
  readonly denied = new Store<string[]>([]);
  readonly deniedForCall = new Store<string[]>([]);
  readonly bans = new Store<string[]>([]);
  readonly invites = new Store<ListedInvite[]>([]);
  /** By subject, the action that is under way. Nothing else is done to that subject meanwhile. */
  readonly pending = new Store<ReadonlyMap<string, Action>>(new Map());
  readonly #everWaited = new Set<string>();
  #reading: Promise<void> = Promise.resolve();
  #isReadQueued = false;
  #hasReadFailed = false;

  constructor(
    room: Room,
    private readonly api: UsherClient,
    private readonly address: string,
    private readonly toasts: Toasts,
    private readonly hands: Pick<Hands, 'lowerSignalled' | 'isRaisedElsewhere'>,
    private readonly acquaintances: Pick<Acquaintances, 'note'>,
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

  /** While the lists are on the screen. It rests after a failure, so as not to pester. Returns a way to stop. */
  keepFresh(): () => void {
    void this.refresh();
    const timer = setInterval(() => document.hidden || this.#hasReadFailed || this.refresh(), READ_AGAIN_MS);
    return () => clearInterval(timer);
  }

  isWaiting(key: string | undefined): boolean {
    return key !== undefined && this.lobby.get().includes(key);
  }

  /** True if it was done. A failure is shown. */
  async act(action: Action, target?: string, terms: Terms = {}): Promise<boolean> {
    const subject = subjectOf(action, target);
    if (this.pending.get().has(subject)) return false;
    this.pending.set(new Map(this.pending.get()).set(subject, action));
    try {
      const wasWaiting = this.isWaiting(target);
      await this.#send(action, target, terms);
      await this.#noteInLists(action, target, terms, wasWaiting);
      return true;
    } catch (error) {
      if (!hasCode(error, 'conflict')) this.toasts.fail(error);
      else if (terms.undoes) this.toasts.tell(t('Nothing was done: their role has been changed since.'));
      else await this.#onStaleAnswer();
      return false;
    } finally {
      this.pending.set(new Map([...this.pending.get()].filter(([other]) => other !== subject)));
    }
  }

  async #send(action: Action, target: string | undefined, { always, keepInvite, undoes }: Terms): Promise<void> {
    const isAnswer = LOBBY_ANSWERS.includes(action) && this.isWaiting(target);
    const isHandElsewhere = action === 'lower-hand' && target && this.hands.isRaisedElsewhere(target);
    await this.api.moderate({
      room: this.address,
      action,
      target,
      until: MAY_LAPSE.includes(action) && !always ? 'call' : undefined,
      expect: isAnswer ? 'waiting' : undoes,
      only: action === 'admit-all' ? this.lobby.get().slice(0, MAX_ONLY_KEYS) : undefined,
      keep_invite: keepInvite,
    });
    if (target && LOWERS_HAND.includes(action)) await this.hands.lowerSignalled(target);
    if (isHandElsewhere) this.toasts.tell(t('Lowered here. Their own app shows the hand until they lower it.'));
  }

  async #noteInLists(
    action: Action,
    target: string | undefined,
    { always }: Terms,
    wasWaiting: boolean,
  ): Promise<void> {
    const isAnswer = LOBBY_ANSWERS.includes(action);
    // They may have been banned since.
    const isSecondAnswer = isAnswer && !wasWaiting;
    const others = (list: Store<string[]>) => list.get().filter((key) => key !== target);
    if (isAnswer && target) {
      this.lobby.set(others(this.lobby));
      this.deniedForCall.set([...others(this.deniedForCall), ...(action === 'deny' && !always ? [target] : [])]);
    }
    const hadStandingAnswer = [...this.admitted.get(), ...this.denied.get()].some((key) => key === target);
    if ((isAnswer && always) || isSecondAnswer || hadStandingAnswer || CHANGE_LISTS.includes(action))
      await this.refresh();
  }

  async #onStaleAnswer(): Promise<void> {
    this.toasts.tell(t('Nothing was done: another moderator has answered them, or they have stopped waiting.'));
    await this.refresh();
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
    const setDeniedForCall = this.#unlessChanged(this.deniedForCall);
    const setInvites = this.#unlessChanged(this.invites);
    try {
      const room = await this.api.room(this.address);
      this.acquaintances.note(Object.entries(room.names ?? {}).map(([pubkey, known]) => ({ pubkey, ...known })));
      setLobby(room.lobby ?? []);
      setDeniedForCall(room.denied_for_call ?? []);
      this.admitted.set(room.admitted ?? []);
      this.denied.set(room.denied ?? []);
      this.bans.set(room.bans ?? []);
      setInvites(room.invites ?? []);
      this.#hasReadFailed = false;
    } catch (error) {
      this.#hasReadFailed = true;
      this.toasts.failUntilBack(error, () => this.refresh());
    }
  }

  /** A list that changes while a read is under way is newer than its answer: it is kept, and read again. */
  #unlessChanged<Item>(list: Store<Item[]>): (answer: Item[]) => void {
    const before = list.get();
    return (answer) => (list.get() === before ? list.set(answer) : void this.refresh());
  }
}
