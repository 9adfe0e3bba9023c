import { setTimeout as sleep } from 'node:timers/promises';
import { hasCalls, parseGroupAddress } from '../access/group.ts';
import { existingGroup } from '../access/group-standing.ts';
import { SharedCalls } from '../async/shared-calls.ts';
import { CallExtrasIntake } from '../catalog/call-extras-intake.ts';
import { type NostrEvent, tagValue } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, MAX_TAG_VALUES } from '../nostr/paging.ts';
import type { Filter, RelaySession } from '../nostr/relay-session.ts';
import type { Chore, Reader } from '../nostr/watcher.ts';
import { CallExtrasFetcher, REVOCATION_KINDS } from './call-extras-fetcher.ts';
import type { ReaderParts } from './reader-parts.ts';

/** Groups, and passes, that are listened for. The rest are left to the periodic reads. */
const MAX_LIVE = 3 * MAX_TAG_VALUES;
/** Anyone can have a pass looked up, so a group is asked about no more often than this. */
const LOOK_UP_SPACING_MS = 1000;

type Subject = 'passes' | 'meetings';

/**
 * What to ask a NIP-29 relay for NIP29_FEATURES. It has a connection of its own, so that nothing here takes a
 * subscription from the member lists, or makes the relay count as unreadable.
 */
export class CallExtrasReader implements Reader {
  /** Asks the watcher to run a chore again. */
  reread: (choreKey: string) => void = () => {};
  /** The ids of the groups whose passes the relay refuses to show. */
  readonly refused = new Set<string>();
  private readonly intake: CallExtrasIntake;
  private readonly subjects: Subject[];
  private readonly lookUps = new SharedCalls<void>();
  /** By group id. */
  private readonly lookedUpAt = new Map<string, number>();

  constructor(
    private readonly url: string,
    private readonly parts: Pick<ReaderParts, 'catalog' | 'writer' | 'roomsInCall'>,
    readonly prepare: Reader['prepare'],
  ) {
    const { groupFeatures = [] } = parts.catalog.policy;
    this.intake = new CallExtrasIntake(url, parts.catalog, parts.writer);
    this.subjects = [
      ...(groupFeatures.includes('passes') ? (['passes'] as const) : []),
      ...(groupFeatures.includes('member-hosts') ? (['meetings'] as const) : []),
    ];
  }

  get hasWork(): boolean {
    return this.subjects.length > 0;
  }

  onSweep(): void {
    this.lookedUpAt.clear();
  }

  topics(): Record<string, Filter[]> {
    const ids = this.wantedIds();
    const listen = (kind: number, tag: '#h' | '#e', values: string[]): Filter[] =>
      chunks(values.slice(0, MAX_LIVE).sort(), MAX_TAG_VALUES).map((some) => ({
        kinds: [kind],
        ...(tag === '#h' ? { '#h': some } : { '#e': some }),
        limit: 0,
      }));
    const inForce = (id: string) => this.intake.passesOf(id).filter((pass) => !this.intake.isRevoked(id, pass));
    const passIds = ids.flatMap(inForce).map(({ id }) => id);
    return {
      ...(this.subjects.includes('passes') && {
        passes: listen(Kind.callPass, '#h', ids),
        authorsRevocations: listen(Kind.deletion, '#e', passIds),
        moderatorsRevocations: listen(Kind.groupDeleteEvent, '#h', ids),
        departures: listen(Kind.groupRemoveUser, '#h', ids),
      }),
      ...(this.subjects.includes('meetings') && {
        meetings: listen(Kind.meeting, '#h', ids),
        deletions: listen(Kind.deletion, '#h', ids),
      }),
    };
  }

  onLiveEvent(event: NostrEvent): void {
    if (event.kind === Kind.groupRemoveUser) {
      this.intake.takeDeparture(event);
      return;
    }
    if (REVOCATION_KINDS.some((kind) => kind === event.kind)) {
      for (const id of this.wantedIds()) this.intake.takeRevocation(id, event);
    }
    const id = tagValue(event, 'h');
    if (id && event.kind !== Kind.meeting) this.reread(`passes:${id}`);
    if (id && event.kind !== Kind.callPass) this.reread(`meetings:${id}`);
  }

  chores(isDone: (key: string) => boolean): Chore[] {
    const wanted = this.wantedIds();
    return this.subjects.flatMap((subject) => {
      const keysOf = (id: string) => [`${subject}:${id}`, ...(subject === 'passes' ? [this.listeningKey(id)] : [])];
      const unread = wanted.filter((id) => !keysOf(id).every(isDone));
      return chunks(unread, MAX_TAG_VALUES).map((ids) => ({
        keys: ids.flatMap(keysOf),
        run: (session: RelaySession) => this.read(session, subject, ids),
      }));
    });
  }

  /** Reads a group's passes, for a code that matches none of those held. */
  lookUp(session: RelaySession, id: string, signal: AbortSignal): Promise<void> {
    return this.lookUps.run(id, async () => {
      const wait = (this.lookedUpAt.get(id) ?? -Infinity) + LOOK_UP_SPACING_MS - performance.now();
      if (wait > 0) await sleep(wait);
      this.lookedUpAt.set(id, performance.now());
      const before = this.listeningKey(id);
      await this.read(session, 'passes', [id], signal);
      if (this.listeningKey(id) !== before) this.reread(this.listeningKey(id));
    });
  }

  private async read(session: RelaySession, subject: Subject, ids: string[], signal?: AbortSignal): Promise<void> {
    const fetcher = new CallExtrasFetcher(session, this.intake, signal);
    if (subject === 'meetings') return fetcher.readMeetings(ids);
    const refused = await fetcher.readPasses(ids);
    for (const id of ids) this.refused.delete(id);
    for (const id of refused) this.refused.add(id);
  }

  /** Changes with each new pass, so that the group is read again once its revocation is listened for. */
  private listeningKey(id: string): string {
    return `listening:${id}:${this.intake.passesOf(id).map((pass) => pass.id.slice(0, 8))}`;
  }

  /** The groups with calls whose members we may read. Those in a call come first. */
  private wantedIds(): string[] {
    const { catalog, roomsInCall } = this.parts;
    return [...new Set([...roomsInCall(), ...catalog.records.scopes('group')])].flatMap((address) => {
      const [place, group] = [parseGroupAddress(address), existingGroup(catalog, address)];
      const isWanted = group && hasCalls(group) && !group.withheld;
      return isWanted && place?.relayUrl === this.url ? place.id : [];
    });
  }
}
