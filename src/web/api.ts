import { bytesToHex } from 'nostr-tools/utils';
import { config } from './config.ts';
import { parseFields } from './json.ts';
import type { Signer } from './nostr/signers.ts';
import { now } from './time.ts';

export type Role = 'host' | 'moderator' | 'speaker' | 'listener';
export type GuestRole = 'speaker' | 'listener';

export type Action =
  | 'mute'
  | 'stop-video'
  | 'stop-screen'
  | 'promote'
  | 'demote'
  | 'make-cohost'
  | 'revoke-cohost'
  | 'remove'
  | 'ban'
  | 'unban'
  | 'admit'
  | 'deny'
  | 'end';

/** What a room's event says about it. */
export interface RoomTraits {
  title: string;
  status: 'open' | 'private' | 'planned' | 'closed';
  type: 'video' | 'audio';
  mode: 'meeting' | 'stage';
  encrypted: boolean;
}

export interface Attendee {
  pubkey: string;
  identity: string;
  name: string;
  guest: boolean;
}

export interface Invite {
  id: string;
  role: GuestRole;
  expires_at: number;
  closed: boolean;
  guests: number;
}

export interface RoomDetails extends RoomTraits {
  room: string;
  naddr: string;
  community: string;
  expires_at: number | null;
  participants: Attendee[];
  lobby?: string[];
  bans?: string[];
  invites?: Invite[];
}

export interface Community {
  pubkey: string;
  relays: string[];
}

export interface Directory {
  communities: Community[];
  rooms: RoomDetails[];
}

export interface TokenRequest {
  room: string;
  community?: string;
  invite?: string;
  name?: string;
}

export interface Admission {
  token: string;
  url: string;
  role: Role;
}

/** A refusal by the server, or `unreachable` when it gave no answer of its own. */
export class ApiError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly status = 0,
    readonly ticket?: string,
  ) {
    super(message);
  }

  get temporary(): boolean {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

export function hasCode(error: unknown, ...codes: string[]): error is ApiError {
  return error instanceof ApiError && codes.includes(error.code);
}

// Longer than the lobby's long poll.
const TIMEOUT_MS = 40_000;

async function send<T>(route: string, init: RequestInit): Promise<T> {
  const signal = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(init.signal ? [init.signal] : [])]);
  let response: Response;
  let text: string;
  try {
    response = await fetch(config.basePath + route, { ...init, signal, cache: 'no-store' });
    text = await response.text();
  } catch {
    init.signal?.throwIfAborted();
    throw new ApiError('unreachable', '');
  }
  const body = parseFields(text);
  if (response.ok) return body as T;
  const ticket = typeof body.ticket === 'string' ? body.ticket : undefined;
  throw new ApiError(String(body.error ?? 'unreachable'), String(body.message ?? ''), response.status, ticket);
}

async function authorization(signer: Signer, method: string, route: string, body?: string): Promise<string> {
  const encoder = new TextEncoder();
  const tags = [
    ['u', config.operatorUrl + route],
    ['method', method],
    // A header works once, and some signers give equal events equal signatures.
    ['nonce', crypto.randomUUID()],
  ];
  if (body) {
    const hash = await crypto.subtle.digest('SHA-256', encoder.encode(body));
    tags.push(['payload', bytesToHex(new Uint8Array(hash))]);
  }
  const event = await signer.sign({ kind: 27235, created_at: now(), tags, content: '' });
  return `Nostr ${btoa(String.fromCharCode(...encoder.encode(JSON.stringify(event))))}`;
}

export type Api = ReturnType<typeof createApi>;

export function createApi(signer: Signer) {
  async function signed<T>(method: string, route: string, fields?: object): Promise<T> {
    const body = fields && JSON.stringify(fields);
    const headers = new Headers({ authorization: await authorization(signer, method, route, body) });
    if (body) headers.set('content-type', 'application/json');
    return send(route, { method, headers, body });
  }

  return {
    directory: () => signed<Directory>('GET', '/rooms'),
    room: (address: string) => signed<RoomDetails>('GET', `/rooms/${encodeURIComponent(address)}`),
    token: (request: TokenRequest) => signed<Admission>('POST', '/token', request),
    lobby: (ticket: string, signal: AbortSignal) => send<Admission>(`/lobby/${encodeURIComponent(ticket)}`, { signal }),
    moderate: (room: string, action: Action, target?: string) => signed('POST', '/moderate', { room, action, target }),
    hand: (room: string, raised: boolean) => signed('POST', '/hand', { room, raised }),
    invite: (room: string, role: GuestRole, seconds: number) =>
      signed<{ id: string; code: string; expires_at: number }>('POST', '/invites', { room, role, expires_in: seconds }),
    revokeInvite: (id: string) => signed('DELETE', `/invites/${encodeURIComponent(id)}`),
  };
}
