import type { LookupFunction } from 'node:net';
import type { Logger } from 'pino';
import type { Missing } from '../access/decision.ts';
import { parseGroupAddress } from '../access/group.ts';
import { SharedCalls } from '../async/shared-calls.ts';
import { hasSpace } from '../catalog/strangers.ts';
import type { Limit } from '../catalog/table.ts';
import type { Settings } from '../config/settings.ts';
import { namesPrivateAddress, publicOnly } from '../nostr/network.ts';
import type { RelaySession } from '../nostr/relay-session.ts';
import { RelayWatcher } from '../nostr/watcher.ts';
import { Failure } from '../protocol/errors.ts';
import { CallExtrasReader } from './call-extras-reader.ts';
import { CommunityReader } from './community-reader.ts';
import { GroupCheck } from './group-check.ts';
import { GroupReader } from './group-reader.ts';
import type { ReaderParts } from './reader-parts.ts';
import { RelayKeys } from './relay-keys.ts';

const MAX_HINTS_PER_COMMUNITY = 10;
/** A relay is asked three things at a time, so a member's look-up queues behind those of strangers. */
const LOOK_UPS: Limit = { strangers: 16, members: 64 };
const LOOK_UP_MS = 3000;

export interface Watched<R> {
  role: 'configured' | 'hint' | 'group';
  watcher: RelayWatcher;
  reader: R;
}

/** Every relay that is watched: the configured ones, the group relays, and those that communities hint at. */
export class Relays {
  readonly keys: RelayKeys;
  private readonly communityRelays = new Map<string, Watched<CommunityReader>>();
  private readonly groupRelays = new Map<string, Watched<GroupReader>>();
  /** Second connections to the group relays, for NIP29_FEATURES. They have no say in health. */
  private readonly callExtras = new Map<string, Watched<CallExtrasReader>>();
  private readonly groupChecks: GroupCheck[] = [];
  private readonly lookUps = new SharedCalls<boolean>();
  private running = false;

  /** `hintLookup` resolves the names of hinted relays. */
  constructor(
    private readonly settings: Settings,
    private readonly parts: ReaderParts,
    private readonly log: Logger,
    private readonly hintLookup: LookupFunction = publicOnly(),
  ) {
    this.keys = new RelayKeys(settings);
    for (const url of settings.nostrRelays) {
      const reader = new CommunityReader(url, parts, async () => {
        if (settings.nip29Relays.includes(url)) await this.keys.refresh(url).catch(() => {});
        return this.keys.authKeys(url);
      });
      this.communityRelays.set(url, { role: 'configured', reader, watcher: new RelayWatcher(url, reader, log) });
    }
    for (const url of settings.nip29Relays) {
      const reader = new GroupReader(url, parts, this.keys, settings.maxRooms);
      const watcher = new RelayWatcher(url, reader, log);
      reader.reread = (key) => watcher.refresh(key);
      this.groupRelays.set(url, { role: 'group', reader, watcher });
      const ask = async (ids: string[]) => watcher.session && reader.checkGroups(watcher.session, ids);
      this.groupChecks.push(new GroupCheck({ groups: () => reader.groupsToCheck(), ask }));
      this.watchCallExtras(url, () => reader.prepare());
    }
  }

  all(): Watched<unknown>[] {
    return [...this.communityRelays.values(), ...this.groupRelays.values()];
  }

  callExtrasOf(relayUrl: string): Watched<CallExtrasReader> | undefined {
    return this.callExtras.get(relayUrl);
  }

  groupWatcher(relayUrl: string): RelayWatcher | undefined {
    return this.groupRelays.get(relayUrl)?.watcher;
  }

  /** The relays that a community's events are read from, for clients to publish to. */
  urlsFor(community: string): string[] {
    const watched = this.usable().filter(({ reader }) => reader.scope?.has(community) ?? true);
    const { relayUrl } = this.settings;
    return [...(relayUrl ? [relayUrl] : []), ...watched.map(({ watcher }) => watcher.url)];
  }

  /** The relays that would have the event at an address. */
  watchersOf(address: string): RelayWatcher[] {
    const group = parseGroupAddress(address);
    if (group) return [this.groupWatcher(group.relayUrl) ?? []].flat();
    return this.usable().flatMap(({ reader, watcher }) => (reader.covers(address) ? watcher : []));
  }

  start(): void {
    this.running = true;
    for (const { watcher } of this.connections()) watcher.start();
    for (const groupCheck of this.groupChecks) groupCheck.start();
    this.followHints();
  }

  stop(): void {
    this.running = false;
    for (const { watcher } of this.connections()) watcher.stop();
    for (const groupCheck of this.groupChecks) groupCheck.stop();
  }

  startSweep(): void {
    for (const { watcher } of this.connections()) watcher.startSweep();
  }

  /** What is wanted may have changed. */
  refresh(): void {
    for (const { watcher } of this.connections()) watcher.refresh();
  }

  /** Asks the relays at once. True if every configured relay that could have it has answered; a hint is a bonus. */
  lookUp(missing: Missing, isForMember = () => true): Promise<boolean> {
    const key = JSON.stringify(missing);
    if (!this.lookUps.has(key) && !hasSpace(LOOK_UPS, this.lookUps.size, isForMember)) {
      throw new Failure('rate_limited', 'Too many look-ups are under way. Try again in a moment.', { retryAfter: 1 });
    }
    return this.lookUps.run(key, () => this.askRelays(missing));
  }

  /**
   * Looks up a room that has no known event, and gives false if it is too early to. A room's event is kept only once
   * its community is known, so a relay's "no" counts only after its first full read.
   */
  async lookUpOnceRead(address: string): Promise<boolean> {
    const watchers = this.watchersOf(address);
    if (watchers.length > 0 && !watchers.some(({ hasBeenRead, problem }) => hasBeenRead && !problem)) return false;
    await this.lookUp({ address });
    return true;
  }

  /** Only named communities' hints are followed: otherwise anyone could choose where the operator connects. */
  followHints(): void {
    if (!this.running) return;
    const { catalog } = this.parts;
    const scopes = new Map<string, Set<string>>();
    const known = [this.settings.relayUrl, ...this.settings.nostrRelays];
    const isFollowable = (url: string) => url.startsWith('wss://') && !namesPrivateAddress(url) && !known.includes(url);
    for (const { pubkey, relayHints } of catalog.served()) {
      const hints = catalog.policy.authorized.has(pubkey) ? relayHints.filter(isFollowable) : [];
      for (const url of hints.slice(0, MAX_HINTS_PER_COMMUNITY))
        scopes.set(url, (scopes.get(url) ?? new Set<string>()).add(pubkey));
    }
    for (const [url, { role, watcher }] of this.communityRelays) {
      if (role !== 'hint' || scopes.has(url)) continue;
      watcher.stop();
      this.communityRelays.delete(url);
    }
    for (const [url, scope] of scopes) (this.communityRelays.get(url) ?? this.watchHint(url)).reader.scope = scope;
  }

  private connections(): Watched<unknown>[] {
    return [...this.all(), ...this.callExtras.values()];
  }

  private watchCallExtras(url: string, prepare: CallExtrasReader['prepare']): void {
    const reader = new CallExtrasReader(url, this.parts, prepare);
    if (!reader.hasWork) return;
    const watcher = new RelayWatcher(url, reader, this.log.child({ reading: 'passes and meetings' }));
    reader.reread = (key) => watcher.refresh(key);
    this.callExtras.set(url, { role: 'group', reader, watcher });
  }

  private watchHint(url: string): Watched<CommunityReader> {
    const options = { secretKey: this.settings.operatorSecretKey, lookup: this.hintLookup };
    const reader = new CommunityReader(url, this.parts, async () => options);
    const watched = { role: 'hint' as const, reader, watcher: new RelayWatcher(url, reader, this.log) };
    this.communityRelays.set(url, watched);
    watched.watcher.start();
    return watched;
  }

  private usable(): Watched<CommunityReader>[] {
    return [...this.communityRelays.values()].filter(({ watcher }) => watcher.fault?.kind !== 'private_address');
  }

  private async askRelays(missing: Missing): Promise<boolean> {
    const signal = AbortSignal.timeout(LOOK_UP_MS);
    const ask = async (watcher: RelayWatcher, read: (session: RelaySession) => Promise<void>) => {
      if (watcher.isStarting) await watcher.progress.sleep(LOOK_UP_MS);
      if (!watcher.session) return false;
      return read(watcher.session).then(
        () => true,
        () => false,
      );
    };
    const group = 'address' in missing ? parseGroupAddress(missing.address) : undefined;
    if (group) {
      const relay = ('passes' in missing ? this.callExtras : this.groupRelays).get(group.relayUrl);
      return !relay || ask(relay.watcher, (session) => relay.reader.lookUp(session, group.id, signal));
    }
    const asked = this.usable().filter(({ reader }) =>
      'address' in missing ? reader.covers(missing.address) : (reader.scope?.has(missing.community) ?? true),
    );
    const answers = asked.map(
      async ({ role, watcher, reader }) =>
        (await ask(watcher, (session) => reader.lookUp(session, missing, signal))) || role === 'hint',
    );
    return (await Promise.all(answers)).every(Boolean);
  }
}
