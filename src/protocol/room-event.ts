import { toNaddr } from './address.ts';
import { dFor } from './continuation.ts';
import { isVisible } from './display-name.ts';
import { Kind } from './kinds.ts';
import { joinLink, roomAddress } from './links.ts';
import { higherRole, parseRole, type Role } from './roles.ts';
import { type EventTemplate, expirationOf, hasTag, keyIn, type Tagged, tagValue, withTag } from './tags.ts';
import { nowSeconds } from './time.ts';
import type { Room, RoomStatus } from './types.ts';

const MAX_TITLE_LENGTH = 300;
const MAX_COMMUNITIES = 20;
const MAX_ENDED_VERSIONS = 5;
const TIME_ZONE = /^[\w+/-]{1,64}$/;

/** What both a room's event and the API say about it. */
export type RoomTraits = Pick<Room, 'title' | 'status' | 'type' | 'mode' | 'encrypted'>;

/** When a room meets. */
export interface Schedule {
  /** Its start, or the first of them. */
  starts?: number | undefined;
  /** If it repeats every week: the IANA time zone on whose clocks the hour stays the same. */
  weekly?: string | undefined;
}

/** What a kind 30312 event says. */
export interface RoomDescription extends RoomTraits, Schedule {
  /** Set on a planned room that is to be private once it opens, which `status` cannot say. */
  opensPrivate?: true | undefined;
  /** The ids of earlier versions. If a host has ended one of them, this version does not reopen the room. */
  staysEnded?: string[] | undefined;
  expiresAt: number | undefined;
  /** What its `h` tags claim. It belongs only to those of which its author is a member. */
  communities: string[];
  /** Everyone named in a `p` tag; `listener` for those given no role. */
  named: ReadonlyMap<string, Role>;
}

/** A room to publish. Keys are in hex. What is left out stays as it was, or takes its default in a new room. */
export interface RoomPlan extends Partial<RoomTraits> {
  author: string;
  /** The key that will sign, where it may be another of the author's devices. */
  signer?: string;
  d: string;
  community: string;
  operatorUrl: string;
  summary?: string;
  /** Seconds from the event's date. */
  expiresIn?: number;
  /** In place of `expiresIn`. Null takes the limit away. */
  expiresAt?: number | null;
  /** Null takes it away, and `weekly` with it. */
  starts?: number | null;
  /** An IANA time zone. Null for a room that no longer repeats. */
  weekly?: string | null;
  opensPrivate?: boolean;
  /** Newest first. Never kept from the previous version. */
  staysEnded?: string[] | undefined;
  /** People to name, or to give another role. */
  named?: ReadonlyMap<string, Role>;
}

function keyword(event: Tagged, name: string): string {
  return tagValue(event, name)?.trim().toLowerCase() ?? '';
}

function statusOf(event: Tagged): RoomStatus {
  const status = keyword(event, 'status');
  if (status === '' || status === 'open' || status === 'live') return 'open';
  return status === 'private' || status === 'planned' ? status : 'closed';
}

function namedIn(event: Tagged): Map<string, Role> {
  const named = new Map<string, Role>();
  for (const tag of event.tags) {
    const key = tag[0] === 'p' ? keyIn(tag) : undefined;
    // HiveTalk writes the role where the relay belongs.
    if (key)
      named.set(key, higherRole(named.get(key) ?? 'listener', parseRole(tag[3]) ?? parseRole(tag[2]) ?? 'listener'));
  }
  return named;
}

function scheduleOf(event: Tagged): Schedule {
  const text = keyword(event, 'starts');
  // Ten digits: a time in milliseconds counts as none.
  if (!/^\d{1,10}$/.test(text)) return {};
  const zone = event.tags.find((tag) => tag[0] === 'repeat' && tag[1] === 'weekly')?.[2] ?? '';
  return { starts: Number(text), weekly: TIME_ZONE.test(zone) ? zone : undefined };
}

/** Empty if nothing of it can be seen. */
export function shortTitle(title: string): string {
  // The cut may split a character, and half of one is not valid text.
  const short = title.slice(0, MAX_TITLE_LENGTH).replace(/\p{Surrogate}/gu, '\ufffd');
  return isVisible(short) ? short : '';
}

export function readRoomEvent(event: Tagged): RoomDescription {
  const communities = event.tags.flatMap((tag) => (tag[0] === 'h' && keyIn(tag)) || []);
  return {
    title: shortTitle(tagValue(event, 'title') || tagValue(event, 'room') || ''),
    status: statusOf(event),
    type: keyword(event, 'type') === 'audio' ? 'audio' : 'video',
    mode: keyword(event, 'mode') === 'stage' ? 'stage' : 'meeting',
    encrypted: hasTag(event, 'encrypted'),
    expiresAt: expirationOf(event),
    ...scheduleOf(event),
    opensPrivate: (statusOf(event) === 'planned' && keyword(event, 'opens') === 'private') || undefined,
    staysEnded: event.tags.find((tag) => tag[0] === 'stays_ended')?.slice(1, 1 + MAX_ENDED_VERSIONS),
    communities: [...new Set(communities)].slice(0, MAX_COMMUNITIES),
    named: namedIn(event),
  };
}

/** A tag's values for `withTag`: null removes the tag, and undefined keeps it. */
const single = (value: string | number | null | undefined) =>
  value === undefined ? undefined : value !== null && [String(value)];

/** What may change in a room that exists. */
export type RoomChanges = Omit<RoomPlan, 'author' | 'signer' | 'd' | 'community' | 'operatorUrl'>;

/** Whether members must be let in: now, or once a planned room has opened. */
export function isLocked({ status, opensPrivate }: Pick<RoomDescription, 'status' | 'opensPrivate'>): boolean {
  return status === 'private' || opensPrivate === true;
}

/** The status of a room that is planned or open, and locked or not. */
export function statusFor(planned: boolean, locked: boolean): RoomChanges {
  return { status: planned ? 'planned' : locked ? 'private' : 'open', opensPrivate: planned && locked };
}

/** A new room's event or, given the `previous` one, its next version, which keeps the tags that other clients wrote. */
export function roomEvent(plan: RoomPlan, previous?: Pick<EventTemplate, 'tags' | 'content'>): EventTemplate {
  const now = nowSeconds();
  const { named = new Map<string, Role>() } = plan;
  const changes: Record<string, string[] | false | undefined> = {
    d: plan.signer === undefined ? undefined : [dFor(plan.signer, roomAddress(plan.author, plan.d))],
    title: single(plan.title),
    type: single(plan.type),
    status: single(plan.status),
    summary: single(plan.summary),
    mode: plan.mode && plan.mode === 'stage' && ['stage'],
    encrypted: plan.encrypted && [],
    expiration: single(plan.expiresIn === undefined ? plan.expiresAt : now + plan.expiresIn),
    starts: single(plan.starts),
    repeat: plan.starts !== null && plan.weekly !== null && (plan.weekly ? ['weekly', plan.weekly] : undefined),
    opens: plan.opensPrivate && ['private'],
    stays_ended: plan.staysEnded?.slice(0, MAX_ENDED_VERSIONS) ?? false,
  };
  let tags = previous?.tags ?? [
    ['d', plan.d],
    ['type', 'video'],
    ['p', plan.author, '', 'host'],
  ];
  for (const [name, values] of Object.entries(changes)) tags = withTag(tags, name, values);
  tags = tags.filter((tag) => tag[0] !== 'p' || !named.has(keyIn(tag) ?? ''));
  for (const [key, role] of named) tags.push(['p', key, '', role]);
  // NIP-53 requires `room`, and its clients open `service` to join. edufeed reads `title`, and finds us by the community.
  const naddr = toNaddr({ kind: Kind.room, pubkey: plan.author, d: plan.d });
  tags = withTag(tags, 'room', [tagValue({ tags }, 'title') || tagValue({ tags }, 'room') || plan.d]);
  tags = withTag(tags, 'service', [naddr ? joinLink(plan.operatorUrl, naddr) : plan.operatorUrl]);
  if (!readRoomEvent({ tags }).communities.includes(plan.community)) tags.push(['h', plan.community]);
  return { kind: Kind.room, created_at: now, tags, content: previous?.content ?? '' };
}

/** NIP-09, for the room's author to sign. */
export function roomDeletion(address: string): EventTemplate {
  const tags = [
    ['a', address],
    ['k', String(Kind.room)],
  ];
  return { kind: Kind.deletion, created_at: nowSeconds(), tags, content: '' };
}
