import { type Room, RoomEvent } from 'livekit-client';
import type { Action } from '../../protocol/actions.ts';
import type { UsherClient } from '../../protocol/client.ts';
import { LOBBY_TOPIC } from '../../protocol/names.ts';
import type { Invite } from '../../protocol/types.ts';
import { parseFields } from '../json.ts';
import { Store } from '../store.ts';
import type { Toasts } from './toasts.ts';

export type ListedInvite = Omit<Invite, 'created_by'>;

/** What moderators see of a room, and what they do to it. */
export class Moderation {
  readonly lobby = new Store<string[]>([]);
  readonly bans = new Store<string[]>([]);
  readonly invites = new Store<ListedInvite[]>([]);

  constructor(
    room: Room,
    private readonly api: UsherClient,
    private readonly address: string,
    private readonly toasts: Toasts,
  ) {
    room.on(RoomEvent.DataReceived, (payload, sender, _kind, topic) => {
      // Anyone in the call can use this topic. Only the server's messages have no sender.
      if (topic !== LOBBY_TOPIC || sender) return;
      const { waiting } = parseFields(new TextDecoder().decode(payload));
      if (Array.isArray(waiting)) this.lobby.set(waiting.map(String));
    });
  }

  async refresh(): Promise<void> {
    const lobbyBefore = this.lobby.get();
    try {
      const { lobby = [], bans = [], invites = [] } = await this.api.room(this.address);
      // A message that came in the meantime is newer than this answer.
      if (this.lobby.get() === lobbyBefore) this.lobby.set(lobby);
      this.bans.set(bans);
      this.invites.set(invites);
    } catch (error) {
      this.toasts.fail(error);
    }
  }

  async act(action: Action, target: string): Promise<void> {
    try {
      await this.api.moderate({ room: this.address, action, target });
    } catch (error) {
      return this.toasts.fail(error);
    }
    if (action === 'admit' || action === 'deny') this.lobby.set(this.lobby.get().filter((key) => key !== target));
    if (action === 'ban' || action === 'unban') await this.refresh();
  }
}
