import { finalizeEvent } from 'nostr-tools/pure';
import { groupAddress, parseGroupAddress } from '../access/group.ts';
import { existingGroup } from '../access/group-standing.ts';
import { WorkQueue } from '../async/work-queue.ts';
import { isAuthentic, type NostrEvent, nowSeconds, tagValue, tagValues } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, readAll } from '../nostr/paging.ts';
import { RelayError, type RelaySession } from '../nostr/relay-session.ts';
import { peopleStaying } from '../sfu/sessions.ts';
import type { Parts } from './parts.ts';
import type { CallList } from './tables.ts';

/** Longer than a relay is given to answer. */
const CLAIM_MS = 12_000;
const GROUPS_A_READ = 30;
const RETRY_MS = 500;
/** Each list is dated after the last, so a burst of changes waits rather than run further ahead than this. */
const MAX_AHEAD_SECONDS = 3;
const MISDATED_AHEAD_SECONDS = 60;
const MISDATED_BEHIND_SECONDS = 3600;

const areSame = (one: string[], other: string[]) => one.join() === other.join();

/** The relay refused it, perhaps for a date that a wrong clock gave it. It is sent again, dated afresh. */
function isMisdated(list: CallList | undefined): boolean {
  const age = nowSeconds() - (list?.createdAt ?? 0);
  return list?.refused === true && (age < -MISDATED_AHEAD_SECONDS || age > MISDATED_BEHIND_SECONDS);
}

type GroupCallListParts = Parts<'catalog' | 'writer' | 'relays' | 'state' | 'livekit' | 'rooms' | 'log'>;

/** Publishes who is in each group's call (kind 39004), signed with its relay's key. */
export class GroupCallLists {
  private readonly queue = new WorkQueue(
    (address) => this.publish(address),
    (room, error) => this.report(room, error),
  );
  /** Connections on which the relay's own lists have been compared with ours. */
  private readonly compared = new WeakSet<RelaySession>();

  constructor(private readonly parts: GroupCallListParts) {}

  stop(): void {
    this.queue.stop();
  }

  onRoster(address: string, present: ReadonlySet<string>): void {
    if (parseGroupAddress(address) && !areSame([...present].sort(), this.last(address)?.participants ?? []))
      this.queue.add(address);
  }

  /** Mends lists that went stale unseen: while we were down, or by the relay losing them. */
  tidy(): void {
    for (const { scope, value } of this.parts.catalog.records.entries('callList')) {
      if (value.participants.length > 0 || isMisdated(value)) this.queue.add(scope, 'background');
    }
    this.compareAll();
  }

  compareAll(): void {
    const { relays, catalog } = this.parts;
    for (const relayUrl of catalog.policy.groupRelays) {
      const watcher = relays.groupWatcher(relayUrl);
      const session = watcher?.isBusy ? undefined : watcher?.session;
      if (!session || !this.parts.state.loaded || this.compared.has(session) || !relays.keys.secretKey(relayUrl))
        continue;
      this.compared.add(session);
      this.compare(relayUrl, session).catch((error) => {
        setTimeout(() => this.compared.delete(session), CLAIM_MS).unref();
        this.report(relayUrl, error);
      });
    }
  }

  private last(address: string) {
    return this.parts.catalog.records.get('callList', address, '');
  }

  private async compare(relayUrl: string, session: RelaySession): Promise<void> {
    const { catalog, writer, relays } = this.parts;
    const addresses = catalog.records
      .scopes('group')
      .filter((address) => parseGroupAddress(address)?.relayUrl === relayUrl);
    const before = new Map(addresses.map((address) => [address, this.last(address)]));
    const newest = new Map<string, NostrEvent>();
    const onPage = (events: NostrEvent[]) => {
      for (const event of events) {
        const address = groupAddress(relayUrl, tagValue(event, 'd') ?? '');
        const isNewer = before.has(address) && event.created_at > (newest.get(address)?.created_at ?? -1);
        if (isNewer && isAuthentic(event)) newest.set(address, event);
      }
    };
    // relay29 refuses a filter that names no group.
    const filter = { kinds: [Kind.groupCall], authors: [relays.keys.publicKey(relayUrl) ?? ''] };
    const ids = addresses.flatMap((address) => parseGroupAddress(address)?.id ?? []);
    for (const chunk of chunks(ids, GROUPS_A_READ)) {
      await readAll(session, { ...filter, '#d': chunk }, { onPage, heedRefusals: true }).catch((error) =>
        this.reportRefusal(relayUrl, error),
      );
    }

    for (const [scope, ours] of before) {
      const theirs = newest.get(scope);
      if (ours !== this.last(scope) || (!ours && !theirs)) continue;
      const participants = theirs ? tagValues(theirs, 'participant').sort() : [];
      const createdAt = Math.max(theirs?.created_at ?? 0, ours?.createdAt ?? 0);
      if (ours?.createdAt === createdAt && areSame(participants, ours.participants)) continue;
      writer.note({ table: 'callList', scope, id: '', value: { participants, createdAt } });
      this.queue.add(scope, 'background');
    }
  }

  private async publish(address: string): Promise<number | undefined> {
    const { catalog, writer, relays, livekit, rooms } = this.parts;
    const { relayUrl = '', id = '' } = parseGroupAddress(address) ?? {};
    const secretKey = relays.keys.secretKey(relayUrl);
    if (!secretKey || !existingGroup(catalog, address)) return undefined;

    // Read before LiveKit's list: if another replica publishes a newer one meanwhile, the claim below is taken.
    const last = this.last(address);
    const present = peopleStaying(catalog, address, await livekit.listParticipants(rooms.nameOf(address)));
    const participants = [...new Set(present.map(({ pubkey }) => pubkey))].sort();
    if (areSame(participants, last?.participants ?? []) && !isMisdated(last)) return undefined;

    const lastDate = Math.max(last?.createdAt ?? 0, catalog.records.get('callList', address, 'dated')?.createdAt ?? 0);
    const createdAt = isMisdated(last) ? nowSeconds() : Math.max(nowSeconds(), lastDate + 1);
    const session = relays.groupWatcher(relayUrl)?.session;
    if (!session) throw new RelayError('not connected');
    if (createdAt > nowSeconds() + MAX_AHEAD_SECONDS && createdAt < nowSeconds() + 2 * MAX_AHEAD_SECONDS)
      return RETRY_MS;
    if (!(await this.parts.state.claim(`call-list:${address}:${last?.createdAt}`, CLAIM_MS))) return RETRY_MS;
    // The date is stored first: the relay may take the list though we never hear so, or crash.
    writer.note({ table: 'callList', scope: address, id: 'dated', value: { participants: [], createdAt } });
    await writer.settled();
    // Without `h`, relay29 and pyramid do not take it for a group's event, and refuse it.
    const tags = [['d', id], ['h', id], ...participants.map((pubkey) => ['participant', pubkey])];
    const event = finalizeEvent({ kind: Kind.groupCall, created_at: createdAt, tags, content: '' }, secretKey);
    const list: CallList = { participants, createdAt };
    await session.publish(event).catch((error) => {
      this.reportRefusal(address, error);
      // A second refusal of an empty list is not about its date, and is the end of it.
      if (participants.length > 0 || !isMisdated(last)) list.refused = true;
    });
    writer.note({ table: 'callList', scope: address, id: '', value: list });
    return isMisdated(list) ? RETRY_MS : undefined;
  }

  /** A relay's considered "no" is logged once and not retried: zooid takes this kind from nobody. */
  private reportRefusal(room: string, error: unknown): void {
    if (!(error instanceof RelayError) || !error.detail || /rate-limited|^error:/.test(error.detail)) throw error;
    this.report(room, error);
  }

  private report(room: string, error: unknown): void {
    const detail = error instanceof RelayError ? error.detail : undefined;
    this.parts.log.warn(
      { room, reason: error instanceof Error ? error.message : 'unknown', detail },
      'call list not published',
    );
  }
}
