import { currentCall } from '../access/call.ts';
import { adminsOf, type Group, groupAddress, isListedIn } from '../access/group.ts';
import type { CallPass, Meeting } from '../access/group-records.ts';
import { listedKeys } from '../access/parsed.ts';
import { expirationOf, hasTag, isAuthentic, type NostrEvent, nowSeconds, tagValue, tagValues } from '../nostr/event.ts';
import { isHexKey } from '../nostr/keys.ts';
import { Kind } from '../nostr/kinds.ts';
import { keyIn } from '../protocol/tags.ts';
import type { Catalog } from './catalog.ts';
import { hasSpaceFor } from './strangers.ts';
import type { CatalogWriter } from './writer.ts';

/** For each group. */
export const MAX_PASSES = 200;
const MAX_MEETINGS = 50;
const MAX_COHOSTS = 50;
/** A pass that the relay has dropped is remembered for this long after it expires, for guests still in the call. */
const KEPT_AFTER_EXPIRY = 86_400;
const DEFAULT_MEETING_SECONDS = 3600;
const COHOST_ROLES = ['co-host', 'cohost', 'moderator', 'organizer'];

function timeIn(event: NostrEvent, name: string): number | undefined {
  const text = tagValue(event, name)?.trim() ?? '';
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

function readPass(event: NostrEvent, callNumber: number): CallPass | undefined {
  const codeHash = tagValue(event, 'code-hash')?.toLowerCase() ?? '';
  const [notBefore, expiresAt] = [timeIn(event, 'not-before'), expirationOf(event)];
  const scope = tagValue(event, 'scope');
  // A limit that cannot be read must not become no limit.
  const isUnclear = (hasTag(event, 'not-before') && notBefore === undefined) || (scope && scope !== 'call');
  if (!isHexKey(codeHash) || expiresAt === undefined || isUnclear || !isAuthentic(event)) return undefined;
  const { id, pubkey: author, created_at: createdAt } = event;
  return { id, author, codeHash, createdAt, notBefore, expiresAt, call: scope ? callNumber : undefined };
}

function readMeeting(event: NostrEvent): Meeting | undefined {
  const start = timeIn(event, 'start');
  if (start === undefined) return undefined;
  const isCohost = (tag: string[]) => tag[0] === 'p' && COHOST_ROLES.includes(tag[3]?.trim().toLowerCase() ?? '');
  const cohosts = event.tags.flatMap((tag) => (isCohost(tag) && keyIn(tag)) || []).slice(0, MAX_COHOSTS);
  return { author: event.pubkey, start, end: timeIn(event, 'end') ?? start + DEFAULT_MEETING_SECONDS, cohosts };
}

const newestFirst = (one: CallPass, other: CallPass) => other.createdAt - one.createdAt || (one.id < other.id ? -1 : 1);

/** Takes one relay's word on its groups' call passes, departures and meetings. */
export class CallExtrasIntake {
  constructor(
    private readonly relayUrl: string,
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
  ) {}

  passesOf(id: string): CallPass[] {
    return this.catalog.record('callPasses', this.addressOf(id), '') ?? [];
  }

  isRevoked(id: string, pass: CallPass): boolean {
    return this.catalog.record('callPassRevoked', this.addressOf(id), pass.id) === true;
  }

  /** `asked` are the passes that were held when the read began. Only those can be missing from its answer. */
  takePasses(id: string, events: NostrEvent[], asked: CallPass[]): void {
    const scope = this.addressOf(id);
    const shown = new Map(this.byMembers(id, events).map((event) => [event.id, event]));
    const served = new Set(events.map((event) => event.id));
    const held = this.passesOf(id).map((pass) => {
      shown.delete(pass.id);
      const wasAsked = asked.some((one) => one.id === pass.id);
      return { ...pass, isLacking: (!served.has(pass.id) && (wasAsked || pass.isLacking)) || undefined };
    });
    const { number } = currentCall(this.catalog, scope, nowSeconds());
    const added = [...shown.values()].flatMap((event) => readPass(event, number) ?? []);
    const isSpent = (pass: CallPass) => pass.isLacking && this.catalog.time.now() > pass.expiresAt + KEPT_AFTER_EXPIRY;
    const isLive = (pass: CallPass) =>
      Number(!pass.isLacking && !this.isRevoked(id, pass) && pass.expiresAt > nowSeconds());
    const value = [...held.filter((pass) => !isSpent(pass)), ...added]
      .sort((one, other) => isLive(other) - isLive(one) || newestFirst(one, other))
      .slice(0, MAX_PASSES)
      .sort(newestFirst);
    if (JSON.stringify(value) === JSON.stringify(this.passesOf(id))) return;
    this.writer.note({ table: 'callPasses', scope, id: '', value });
    const revocations = [...this.catalog.records.within('callPassRevoked', scope).values()];
    this.writer.discard(revocations.filter((entry) => !value.some((pass) => pass.id === entry.id)));
  }

  /** A kind 5 or 9005, which need not name the group. */
  takeRevocation(id: string, event: NostrEvent): void {
    const scope = this.addressOf(id);
    const group = this.catalog.group(scope);
    const targets = tagValues(event, 'e');
    for (const pass of this.passesOf(id)) {
      if (!group || !targets.includes(pass.id) || this.isRevoked(id, pass)) continue;
      const isEntitled =
        event.pubkey === pass.author || (tagValue(event, 'h') === id && isModeration(event, group, pass));
      if (isEntitled && isAuthentic(event))
        this.writer.note({ table: 'callPassRevoked', scope, id: pass.id, value: true });
    }
  }

  /** A kind 9001. The relay has judged who may send one. */
  takeDeparture(event: NostrEvent): void {
    const scope = this.addressOf(tagValue(event, 'h') ?? '');
    const value = { at: event.created_at, wasRemoved: !hasTag(event, 'self-removal') };
    const departures = () => this.catalog.records.within('leftGroup', scope);
    const news = [...listedKeys(event)].filter((key) => {
      const held = departures().get(key)?.value;
      return !held || value.at > held.at || (value.at === held.at && value.wasRemoved && !held.wasRemoved);
    });
    if (news.length === 0 || !this.catalog.group(scope) || !isAuthentic(event)) return;
    for (const id of news) {
      const change = { table: 'leftGroup', scope, id, value } as const;
      if (hasSpaceFor(this.catalog.records, change, () => false)) this.writer.note(change);
    }
  }

  /** Takes all of a group's meetings, and keeps the next few. */
  takeMeetings(id: string, events: NostrEvent[]): void {
    const scope = this.addressOf(id);
    const newest = new Map<string, NostrEvent>();
    for (const event of this.byMembers(id, events).sort((one, other) => one.created_at - other.created_at)) {
      newest.set(`${event.pubkey}:${tagValue(event, 'd')}`, event);
    }
    const value = [...newest.values()]
      .flatMap((event) => {
        const meeting = readMeeting(event);
        return meeting && meeting.end > nowSeconds() && isAuthentic(event) ? meeting : [];
      })
      .sort((one, other) => one.start - other.start || one.author.localeCompare(other.author))
      .slice(0, MAX_MEETINGS);
    const isSame = JSON.stringify(value) === JSON.stringify(this.catalog.record('meetings', scope, '') ?? []);
    if (!isSame) this.writer.note({ table: 'meetings', scope, id: '', value });
  }

  /** A relay judges an event by its first `h` and serves it for any, so one with several is for no group. */
  private byMembers(id: string, events: NostrEvent[]): NostrEvent[] {
    const group = this.catalog.group(this.addressOf(id));
    return events.filter((event) => {
      const named = tagValues(event, 'h');
      return group && named.length === 1 && named[0] === id && isListedIn(group, event.pubkey);
    });
  }

  private addressOf(id: string): string {
    return groupAddress(this.relayUrl, id);
  }
}

/** A relay may let others than the listed admins delete. Then the proof is that the pass is gone. */
function isModeration({ kind, pubkey }: NostrEvent, group: Group, pass: CallPass): boolean {
  if (kind !== Kind.groupDeleteEvent) return false;
  return pass.isLacking === true || pubkey === group.metadata.pubkey || adminsOf(group).has(pubkey);
}
