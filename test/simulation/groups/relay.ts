import type { NostrEvent } from 'nostr-tools/core';
import { type Filter, matchFilter } from 'nostr-tools/filter';
import { GROUP, KEY, type Person, RELAY_KEY } from '../cast.ts';
import { eventBy } from '../world/authors.ts';
import { clock } from '../world/clock.ts';
import { Relay } from '../world/relay.ts';
import type { Group } from './oracle.ts';

const [METADATA, ADMINS, MEMBERS, DELETION] = [39000, 39001, 39002, 9008];

/** A NIP-29 relay with one group, in which Ann is the admin and Bob and Cat are members. */
export class GroupRelay extends Relay {
  group: Group = {
    state: 'vanished',
    editedAt: 0,
    hasCalls: true,
    isPrivate: false,
    isWithheld: false,
    admins: { ann: 'admin' },
    members: ['ann', 'bob', 'cat'],
  };
  private readonly byKind = new Map<number, NostrEvent>();

  constructor(latencyMs: number) {
    super(GROUP.relayUrl, latencyMs, false);
  }

  /** Makes it, or makes it again with the same people. */
  create(): void {
    if (this.group.state === 'there') return;
    this.byKind.clear();
    this.change({ state: 'there', editedAt: clock.seconds }, [METADATA, ADMINS, MEMBERS], true);
  }

  edit(change: Pick<Group, 'hasCalls' | 'isPrivate'>, isPushed: boolean): void {
    if (this.group.state === 'there') this.change({ ...change, editedAt: clock.seconds }, [METADATA], isPushed);
  }

  place(who: Person, as: 'out' | 'member' | 'admin' | 'publisher', isPushed: boolean): void {
    const { [who]: _role, ...admins } = this.group.admins;
    if (as === 'admin' || as === 'publisher') admins[who] = as;
    const members = [...this.group.members.filter((other) => other !== who), ...(as === 'out' ? [] : [who])];
    if (this.group.state === 'there') this.change({ admins, members }, [ADMINS, MEMBERS], isPushed);
  }

  end(state: 'deleted' | 'vanished', isPushed: boolean): void {
    if (this.group.state !== 'there') return;
    this.byKind.clear();
    this.change({ state }, state === 'deleted' ? [DELETION] : [], isPushed);
  }

  withhold(isWithheld: boolean): void {
    this.change({ isWithheld }, [], false);
  }

  override query(filter: Filter): NostrEvent[] {
    return [...this.byKind.values()]
      .filter((event) => this.shows(event) && matchFilter(filter, event))
      .slice(0, filter.limit);
  }

  private shows({ kind }: NostrEvent): boolean {
    return kind !== MEMBERS || !this.group.isWithheld;
  }

  private change(change: Partial<Group>, kinds: number[], isPushed: boolean): void {
    this.group = { ...this.group, ...change };
    for (const kind of kinds) {
      const event = eventBy(RELAY_KEY, kind, [[kind === DELETION ? 'h' : 'd', GROUP.id], ...this.tagsOf(kind)]);
      this.byKind.set(kind, event);
      if (isPushed && this.shows(event)) for (const socket of this.sockets) socket.push(event);
    }
  }

  private tagsOf(kind: number): string[][] {
    const { hasCalls, isPrivate, admins, members } = this.group;
    if (kind === METADATA) return [...(hasCalls ? [['livekit']] : []), ...(isPrivate ? [['private']] : [])];
    if (kind === ADMINS) return Object.entries(admins).map(([who, role]) => ['p', KEY[who], role]);
    return kind === MEMBERS ? members.map((who) => ['p', KEY[who]]) : [];
  }
}
