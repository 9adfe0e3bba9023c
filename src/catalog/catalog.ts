import { hash } from 'node:crypto';
import { mayReplace } from '../access/authorship.ts';
import type { Community, MemberSource } from '../access/community.ts';
import type { Group } from '../access/group.ts';
import { memberRuleOf, servedCommunity } from '../access/membership.ts';
import { parseRoom } from '../access/room.ts';
import type { Policy, Records, World } from '../access/world.ts';
import type { Settings } from '../config/settings.ts';
import { parseAddress } from '../nostr/address.ts';
import { type NostrEvent, nowSeconds } from '../nostr/event.ts';
import { eventFootprint } from '../nostr/footprint.ts';
import { Kind } from '../nostr/kinds.ts';
import { LatestEvents, type Version } from '../nostr/latest-events.ts';
import { subjectOf } from '../protocol/continuation.ts';
import { FurtherDevices } from './device-index.ts';
import { ProvenTime } from './proven-time.ts';
import { RecordTables, writtenAt } from './record-tables.ts';
import type { RecordEvent } from './table.ts';
import type { Entry } from './tables.ts';

const MAX_TURNED_AWAY = 2000;
/** A replica not heard from for this long, or for three sweeps if that is longer, no longer has a say. */
const REPLICA_SILENCE_SECONDS = 600;

type TurnAwayReason = ReturnType<World['turnedAway']>;

export interface Served extends Community {
  /** Where its members are read from. Empty if anyone may join, or nobody. */
  sources: MemberSource[];
  open: boolean;
}

/** All that the operator knows, in memory, as the decision reads it. */
export class Catalog implements World {
  readonly policy: Policy;
  readonly events = new LatestEvents(subjectOf);
  readonly records = new RecordTables();
  readonly devices = new FurtherDevices();
  readonly time = new ProvenTime();
  /** Addresses with a version in `events`. */
  readonly lists = new Set<string>();
  readonly rooms = new Set<string>();
  /** By community key: its definition's address. */
  readonly definitions = new Map<string, string>();
  /** Replicas that watch the same relays are one witness to what those relays lack. */
  readonly replicaId: string;
  readonly replicaSilence: number;
  /** The memory that the events take. */
  heldBytes = 0;
  isCatchingUp = false;
  readonly beingFetched = new Set<string>();
  private readonly turnedAwayAt = new Map<string, TurnAwayReason>();
  private readonly hasOwnRelay: boolean;
  private servedCache: Served[] | undefined;

  constructor(settings: Settings) {
    this.policy = {
      operatorUrl: settings.operatorUrl,
      authorized: new Set(settings.authorizedCommunities),
      open: new Set(settings.openCommunities),
      groupRelays: new Set(settings.nip29Relays),
      hosted: settings.hostedCommunity,
      groupHostRoles: settings.nip29HostRoles,
      groupFeatures: settings.nip29Features,
      callGrace: settings.callGrace,
    };
    this.hasOwnRelay = settings.relayUrl !== undefined;
    this.replicaId = hash('sha256', [...settings.nostrRelays, ...settings.nip29Relays].sort().join()).slice(0, 12);
    this.replicaSilence = Math.max(REPLICA_SILENCE_SECONDS, 3 * settings.reaperInterval);
    this.events.listen({ onVersion: (address, version, previous) => this.index(address, version, previous) });
    this.records.listen((entry, event) => this.onRecord(entry, event));
  }

  event(address: string, now: number): NostrEvent | 'ended' | undefined {
    return this.events.get(address, now);
  }

  definition(pubkey: string, now: number): NostrEvent | 'ended' | undefined {
    const address = this.definitions.get(pubkey);
    return address === undefined ? undefined : this.events.get(address, now);
  }

  group(address: string): Group | undefined {
    return this.records.get('group', address, '');
  }

  record<Table extends keyof Records>(table: Table, scope: string, id: string): Records[Table] | undefined {
    return this.records.get(table, scope, id);
  }

  writtenAtMs(table: keyof Records, scope: string, id: string): number | undefined {
    const entry = this.records.within(table, scope).get(id);
    return entry && Math.round(writtenAt(entry) * 1000);
  }

  communityKeys(): string[] {
    return [...this.definitions.keys()];
  }

  roomsNamed(d: string): string[] {
    return [...this.rooms].filter((address) => address.endsWith(d) && parseAddress(address)?.d === d);
  }

  /** What a `lacks` record is about, so that it lapses when the event is published again. */
  versionAt(address: string): string {
    return this.events.version(address)?.id ?? this.group(address)?.metadata.id ?? '';
  }

  isGone(address: string): boolean {
    const verdicts = this.records.within('lacks', address);
    if (verdicts.size === 0 || this.isKeptHere(address)) return false;
    const alive = [...this.records.entries('replica')].filter(
      (entry) => Math.abs(nowSeconds() - writtenAt(entry)) < this.replicaSilence,
    );
    const version = this.versionAt(address);
    return [this.replicaId, ...alive.map(({ id }) => id)].every((id) => verdicts.get(id)?.value === version);
  }

  isBeingFetched(address: string): boolean {
    return this.beingFetched.has(address);
  }

  turnedAway(address: string): TurnAwayReason {
    return this.turnedAwayAt.get(address);
  }

  turnAway(address: string, reason: TurnAwayReason): void {
    const [oldest] = this.turnedAwayAt.keys();
    if (oldest !== undefined && this.turnedAwayAt.size >= MAX_TURNED_AWAY) this.turnedAwayAt.delete(oldest);
    if (address.length <= 1024) this.turnedAwayAt.set(address, reason);
  }

  served(): Served[] {
    this.servedCache ??= this.communityKeys().flatMap((key) => {
      const community = servedCommunity(this, key, nowSeconds());
      if ('outcome' in community) return [];
      const memberRule = memberRuleOf(this.policy, community);
      return {
        ...community,
        open: memberRule === 'anyone',
        sources: memberRule === 'anyone' ? [] : memberRule.sources,
      };
    });
    return this.servedCache;
  }

  /** The addresses of the lists or groups that these communities take their members from. */
  sourcesOf(type: MemberSource['type'], communities = this.served()): Set<string> {
    return new Set(
      communities.flatMap(({ sources }) => sources.flatMap((source) => (source.type === type ? source.address : []))),
    );
  }

  /** By address: the dates of a served community's definition and lists, so that nobody replaces one unread. */
  versionsOf(pubkey: string): Record<string, number> {
    const lists = this.sourcesOf(
      'list',
      this.served().filter((community) => community.pubkey === pubkey),
    );
    const dates = [this.definitions.get(pubkey) ?? '', ...lists].flatMap((address) => {
      const event = this.event(address, nowSeconds());
      return typeof event === 'object' ? [[address, event.created_at] as const] : [];
    });
    return Object.fromEntries(dates);
  }

  /** Tells the addresses that are still read from the relays: those held, and the lists that a definition names. */
  askedAbout(): (address: string) => boolean {
    const lists = this.sourcesOf('list');
    return (address) => lists.has(address) || this.versionAt(address) !== '';
  }

  /**
   * The built-in relay has every event that is held, and the hosted community's lists are published from here. Whoever
   * has a withdrawn device can take its rooms off any other relay.
   */
  private isKeptHere(address: string): boolean {
    const version = this.events.version(address);
    if (!version) return false;
    if (this.hasOwnRelay || address.startsWith(`${Kind.list}:${this.policy.hosted}:`)) return true;
    const { event } = version;
    return event?.kind === Kind.room && !mayReplace(this, event.pubkey, address, parseRoom(event), nowSeconds());
  }

  private onRecord({ table, scope, id, value }: Entry, event: RecordEvent): void {
    if (table === 'address') {
      this.policy.otherUrls = [value.url, ...Object.keys(value.former)];
      this.servedCache = undefined;
    }
    if (table === 'earlyDeletion' && event === 'removed') this.events.forgetEarlyDeletion(scope, id);
    else if (table === 'earlyDeletion') this.events.deleteId(scope, id);
    if (table === 'device' && value.person && scope === this.policy.hosted) {
      this.devices.set(value.person, id, event !== 'removed');
    }
    if (table === 'provenTime') this.time.witness(value);
    // A group's events are kept whatever their dates.
    if (table === 'group' && value.metadata.created_at <= nowSeconds()) this.time.witness(value.metadata.created_at);
  }

  private index(address: string, version: Version | undefined, previous: Version | undefined): void {
    const { kind, pubkey = '' } = parseAddress(address) ?? {};
    if (kind === Kind.community) {
      if (version) this.definitions.set(pubkey, address);
      else this.definitions.delete(pubkey);
      this.servedCache = undefined;
    } else {
      const addresses = kind === Kind.room ? this.rooms : this.lists;
      if (version) addresses.add(address);
      else addresses.delete(address);
    }
    if (version) this.time.witness(version.createdAt);
    this.turnedAwayAt.delete(address);
    this.heldBytes += eventFootprint(version?.event) - eventFootprint(previous?.event);
  }
}
