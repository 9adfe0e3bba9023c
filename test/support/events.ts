// Events in the shape, and tag order, that edufeed publishes.
import { randomBytes } from 'node:crypto';
import { type Event, kinds, nip19 } from 'nostr-tools';
import { type Key, now, pubkeyOf } from './keys.ts';

type Person = Key | string;
type Addressed = Pick<Event, 'kind' | 'pubkey' | 'tags'>;

export interface Extras {
  /** Appended to the usual tags. */
  tags?: string[][];
  createdAt?: number;
}

export const tagValue = (event: Pick<Event, 'tags'>, name: string) => event.tags.find((tag) => tag[0] === name)?.[1];

export function addressOf(event: Addressed) {
  return `${event.kind}:${event.pubkey}:${kinds.isAddressableKind(event.kind) ? (tagValue(event, 'd') ?? '') : ''}`;
}

export function naddrOf(event: Addressed, relays: string[] = []) {
  return nip19.naddrEncode({ kind: event.kind, pubkey: event.pubkey, identifier: tagValue(event, 'd') ?? '', relays });
}

const latestDates = new Map<string, number>();

/** Now, or one second after the last version made for this address, so that the later call always wins. */
function dateFor(address: string, createdAt?: number) {
  const latest = latestDates.get(address) ?? 0;
  const date = createdAt ?? Math.max(now(), latest + 1);
  latestDates.set(address, Math.max(latest, date));
  return date;
}

/** A replaceable or addressable event that supersedes every earlier one made here, unless `createdAt` is given. */
export function signVersion(author: Key, kind: number, usualTags: string[][], { tags = [], createdAt }: Extras = {}) {
  const event = { kind, tags: [...usualTags, ...tags] };
  return author.sign({ ...event, created_at: dateFor(addressOf({ ...event, pubkey: author.pubkey }), createdAt) });
}

export interface DefinitionOptions extends Extras {
  operatorUrl: string;
  relays?: string[];
  /** The addresses that restrict the meeting section. By default, the community's own "Meet" list. */
  lists?: string[];
  /** Tags that go before the first section, such as `membership`. `tags` go into the meeting section. */
  globalTags?: string[][];
}

export function definitionEvent(community: Key, options: DefinitionOptions) {
  const { operatorUrl, relays = [], lists = [`30000:${community.pubkey}:Meet`], globalTags = [] } = options;
  const tags = [
    ...relays.map((url) => ['r', url]),
    ['livekit', operatorUrl],
    ...globalTags,
    ['content', 'Chat'],
    ['k', '9'],
    ...(lists.length > 0 ? [['a', `30000:${community.pubkey}:Chat`]] : []),
    ['content', 'Meet'],
    ['k', '30312'],
    ['k', '30313'],
    ...lists.map((address) => ['a', address]),
    ['a', `30168:${community.pubkey}:join`, '', 'form'],
  ];
  return signVersion(community, 10222, tags, options);
}

export function listEvent(author: Key, members: Person[], options: Extras & { d?: string } = {}) {
  const tags = [['d', options.d ?? 'Meet'], ...members.map((member) => ['p', pubkeyOf(member)])];
  return signVersion(author, 30000, tags, options);
}

export interface RoomOptions extends Extras {
  d?: string;
  title?: string;
  type?: 'video' | 'audio';
  /** `null` leaves the tag out. */
  status?: string | null;
  /** Named after the author, who is always tagged as host. */
  people?: [Person, role: string][];
  expiration?: number;
}

export function roomEvent(author: Key, options: RoomOptions & { community: Person; operatorUrl?: string }) {
  const { d = randomBytes(4).toString('hex'), title = 'Weekly call', type = 'video', status = 'open' } = options;
  const tags = [
    ['d', d],
    ['title', title],
    ['type', type],
    status !== null && ['status', status],
    options.operatorUrl && ['service', options.operatorUrl],
    ['h', pubkeyOf(options.community)],
    ['summary', 'What we are working on'],
    ['p', author.pubkey, '', 'host'],
    ...(options.people ?? []).map(([person, role]) => ['p', pubkeyOf(person), '', role]),
    options.expiration !== undefined && ['expiration', String(options.expiration)],
  ];
  return signVersion(author, 30312, tags.filter(Array.isArray), options);
}

export interface DeletionOptions {
  /** Which tags name the target. edufeed sends both. */
  by?: ('e' | 'a')[];
  createdAt?: number;
}

export function deletionEvent(author: Key, target: Event, { by = ['e', 'a'], createdAt }: DeletionOptions = {}) {
  const names = { e: target.id, a: addressOf(target) };
  const tags = [...by.map((name) => [name, names[name]]), ['k', String(target.kind)]];
  return author.sign({ kind: 5, tags, created_at: dateFor(addressOf(target), createdAt) });
}
