import { hasCode, isPassing } from './client-error.ts';
import { GROUP_ROUTES } from './names.ts';
import type { Signer } from './signing.ts';
import { sleep } from './time.ts';
import { type ClientOptions, type RequestOptions, Transport } from './transport.ts';
import type * as api from './types.ts';

const LOBBY_RETRY_MS = 2000;
/** Their ids are in the URL and again in its signature, for which proxies allow about 8 kB. */
const LINKS_PER_REQUEST = 200;

export interface WaitOptions extends RequestOptions {
  /** Called on entering the lobby, and each time that the operator says to keep waiting. */
  onLobby?: (ticket: string) => void;
}

export interface RemovalOptions extends RequestOptions {
  /** What the caller takes them to be. If they are something else by now, the answer is `conflict`. */
  expect?: 'waiting' | 'member';
  /** Also takes their name and address out of all that is stored. */
  erase?: boolean;
  /** The ids of links to revoke as well, from `waysBack`. */
  revoke?: string[];
}

/** A NIP-29 group. */
export interface Group {
  /** The relay's URL, as `NIP29_RELAYS` has it. */
  relay: string;
  id: string;
}

/** Of the parameters that are not empty. */
function queryOf(parameters: Record<string, string | undefined>): string {
  const given = Object.entries(parameters).flatMap(([name, text]) =>
    text ? `${name}=${encodeURIComponent(text)}` : [],
  );
  return given.length > 0 ? `?${given.join('&')}` : '';
}

const memberRoute = (pubkey: string) => `/members/${encodeURIComponent(pubkey)}`;
const groupRoute = ({ id }: Group) => `${GROUP_ROUTES}/${encodeURIComponent(id)}`;
/** The signed URL is under the relay's, and tells the operator which relay is meant. */
const underRelay = ({ relay }: Group) => ({ signedUnder: relay.replace(/^\s*ws/i, 'http') });

/**
 * An operator's HTTP API. A refusal or a missing answer rejects with an UsherError, and a signer's own error is passed
 * on as it is. A `room` is an address, an naddr, or a `d` that just one room has.
 */
export class UsherClient {
  private readonly transport: Transport;

  /** Without a signer, only the routes that take no signature answer. */
  constructor(operatorUrl: string, signer?: Signer, options: ClientOptions = {}) {
    this.transport = new Transport(operatorUrl, signer, options);
  }

  /** Unix seconds by the operator's clock, once it has answered anything. Signatures are dated by it. */
  now(): number {
    return this.transport.clock.now();
  }

  /** A new session, for the price of one signature. The `session` option does this by itself. */
  session(options?: RequestOptions): Promise<api.SessionAnswer> {
    return this.transport.openSession(options);
  }

  /** A LiveKit token. For a private room this may reject with `in_lobby`: `waitForToken` waits there. */
  token(request: api.TokenRequest, options?: RequestOptions): Promise<api.TokenAnswer> {
    return this.transport.send('POST', '/token', { ...options, body: request, expects: 'token' });
  }

  /** One wait in the lobby. After 25 s with no decision it rejects with `in_lobby`. */
  lobby(ticket: string, options?: RequestOptions): Promise<api.TokenAnswer> {
    const route = `/lobby/${encodeURIComponent(ticket)}`;
    return this.transport.send('GET', route, { ...options, signedUnder: false, expects: 'token' });
  }

  /** Stops waiting, so that moderators no longer see the knock. The request outlives a page that is closing. */
  async leaveLobby(ticket: string, options?: RequestOptions): Promise<void> {
    const request = { ...options, signedUnder: false, keepalive: true } as const;
    await this.transport.send('DELETE', `/lobby/${encodeURIComponent(ticket)}`, request);
  }

  /**
   * Asks for a token and, if sent to the lobby, waits there through outages until a moderator decides.
   * Aborting it leaves the lobby.
   */
  async waitForToken(request: api.TokenRequest, { signal, onLobby }: WaitOptions = {}): Promise<api.TokenAnswer> {
    let ticket: string | undefined;
    for (;;) {
      try {
        return await (ticket ? this.lobby(ticket, { signal }) : this.token(request, { signal }));
      } catch (error) {
        // Should this fail, the ticket lapses by itself.
        if (ticket && signal?.aborted) this.leaveLobby(ticket).catch(() => {});
        signal?.throwIfAborted();
        if (hasCode(error, 'in_lobby') && error.ticket) {
          ticket = error.ticket;
          onLobby?.(ticket);
        } else if (ticket && hasCode(error, 'not_found')) {
          // The ticket lapsed, as it does while a phone sleeps.
          ticket = undefined;
        } else if (ticket && isPassing(error)) {
          await sleep(LOBBY_RETRY_MS);
        } else {
          throw error;
        }
      }
    }
  }

  /** The caller's communities and their rooms. */
  rooms({ community }: api.RoomsQuery = {}, options?: RequestOptions): Promise<api.RoomList> {
    return this.transport.send('GET', `/rooms${queryOf({ community })}`, { ...options, expects: 'rooms' });
  }

  /** One room. Its moderators also get the lobby, bans and invites. */
  room(room: string, options?: RequestOptions): Promise<api.RoomDetail> {
    return this.transport.send('GET', `/rooms/${encodeURIComponent(room)}`, { ...options, expects: 'room' });
  }

  /** The version of a room that counts, to build the next on. For those who may edit it. */
  roomEvent(room: string, options?: RequestOptions): Promise<api.RoomEvent> {
    return this.transport.send('GET', `/rooms/${encodeURIComponent(room)}/event`, { ...options, expects: 'event' });
  }

  /** A room's calls, newest first. For its moderators. */
  calls(room: string, options?: RequestOptions): Promise<api.CallList> {
    return this.transport.send('GET', `/rooms/${encodeURIComponent(room)}/calls`, { ...options, expects: 'calls' });
  }

  /** The recordings that the caller may play, newest first: one room's, or with no `room`, all. */
  recordings(room?: string, options?: RequestOptions): Promise<api.RecordingList> {
    // A URL parser escapes the quote in a group's address, and the signature must be for what is sent.
    const query = room ? `?room=${encodeURIComponent(room).replace(/'/g, '%27')}` : '';
    return this.transport.send('GET', `/recordings${query}`, { ...options, expects: 'recordings' });
  }

  async deleteRecording(id: string, options?: RequestOptions): Promise<void> {
    await this.transport.send('DELETE', `/recordings/${encodeURIComponent(id)}`, { ...options });
  }

  async moderate(request: api.ModerateRequest, options?: RequestOptions): Promise<void> {
    await this.transport.send('POST', '/moderate', { ...options, body: request });
  }

  /** Raises or lowers the caller's hand. */
  async hand(request: api.HandRequest, options?: RequestOptions): Promise<void> {
    await this.transport.send('POST', '/hand', { ...options, body: request });
  }

  /** Makes an invite for guests. Its code is shown only in this answer. */
  invite(request: api.InviteRequest, options?: RequestOptions): Promise<api.InviteAnswer> {
    return this.transport.send('POST', '/invites', { ...options, body: request, expects: 'code' });
  }

  /** The room that an invite leads to, or `invite_invalid`. It needs no signer, and does not use the invite. */
  checkInvite(check: api.InviteCheck, options?: RequestOptions): Promise<api.InviteOffer> {
    const request = { ...options, body: check, signedUnder: false, expects: 'status' } as const;
    return this.transport.send('POST', '/invites/check', request);
  }

  /** Revokes an invite, and removes its guests. */
  async revokeInvite(id: string, options?: RequestOptions): Promise<void> {
    await this.transport.send('DELETE', `/invites/${encodeURIComponent(id)}`, { ...options });
  }

  /** The hosted community's members. Admins also get each one's rooms, the requests to join and the join links. */
  members(options?: RequestOptions): Promise<api.MemberList> {
    return this.transport.send('GET', '/members', { ...options, expects: 'members' });
  }

  /** One page of `members()`, admins first and then by name. Give its `next` as `after` for the one that follows. */
  memberPage(query: api.MemberQuery = {}, options?: RequestOptions): Promise<api.MemberPage> {
    // An empty `limit` still asks for a page.
    const parameters = new URLSearchParams({ limit: String(query.limit ?? '') });
    for (const name of ['after', 'search', 'unnamed', 'team'] as const) {
      if (query[name]) parameters.set(name, String(query[name]));
    }
    return this.transport.send('GET', `/members?${parameters}`, { ...options, expects: 'total' });
  }

  /** The names and ranks of up to 500 keys, without the whole list. */
  lookUpMembers(keys: string[], options?: RequestOptions): Promise<api.MemberLookupAnswer> {
    return this.transport.send('POST', '/members/look-up', { ...options, body: { keys }, expects: 'members' });
  }

  /** By key: the member whose name each of these people's looks like, if there is one. */
  async namesakes(named: api.MemberLookup['named'], options?: RequestOptions): Promise<Record<string, api.Namesake>> {
    const request = { ...options, body: { keys: [], named }, expects: 'members' };
    return (await this.transport.send<api.MemberLookupAnswer>('POST', '/members/look-up', request)).alike ?? {};
  }

  /** Has the operator keep the caller's secret key, encrypted under one of their passkeys. */
  async keepPasskey(request: api.PasskeyRequest, options?: RequestOptions): Promise<void> {
    await this.transport.send('POST', '/members/passkeys', { ...options, body: request });
  }

  /** What `keepPasskey` left, or `not_found`. It needs no signer. */
  findPasskey(query: api.PasskeyQuery, options?: RequestOptions): Promise<api.PasskeyAnswer> {
    const request = { ...options, body: query, signedUnder: false, expects: 'sealed' } as const;
    return this.transport.send('POST', '/members/passkeys/find', request);
  }

  /** Adds a member, approves a request, or changes a member's rank or name. */
  async setMember(request: api.MemberRequest, options?: RequestOptions): Promise<void> {
    await this.transport.send('POST', '/members', { ...options, body: request });
  }

  /** Removes a member, or declines a request. With the caller's own key, leaves. */
  async removeMember(pubkey: string, { expect, erase, revoke, ...options }: RemovalOptions = {}): Promise<void> {
    const query = queryOf({ expect, erase: erase ? '1' : '', revoke: revoke?.slice(0, LINKS_PER_REQUEST).join() });
    await this.transport.send('DELETE', memberRoute(pubkey) + query, options);
    const rest = revoke?.slice(LINKS_PER_REQUEST);
    if (rest?.length) await this.removeMember(pubkey, { ...options, revoke: rest });
  }

  /** The reusable links by which a member could come back under another key. */
  waysBack(pubkey: string, options?: RequestOptions): Promise<api.WaysBack> {
    return this.transport.send('GET', `${memberRoute(pubkey)}/ways-back`, { ...options, expects: 'links' });
  }

  /** Whom the signer signs in as, with all their devices. */
  me(options?: RequestOptions): Promise<api.Me> {
    return this.transport.send('GET', '/members/me', { ...options, expects: 'devices' });
  }

  /** Names this device, says in which language to write to its person, or calls another device known. */
  async setMe(request: api.MeRequest, options?: RequestOptions): Promise<void> {
    await this.transport.send('POST', '/members/me', { ...options, body: request });
  }

  /** Makes a link that signs one more device in as this member. Its code goes to `joinCommunity`. */
  signInLink(pubkey: string, request: api.SignInLinkRequest = {}, options?: RequestOptions): Promise<api.SignInLink> {
    const route = `${memberRoute(pubkey)}/sign-in-links`;
    return this.transport.send('POST', route, { ...options, body: request, expects: 'code' });
  }

  /** Has a sign-in link mailed to this address, if it is a member's. It needs no signer, and does not tell. */
  async signInMail(request: api.SignInMailRequest, options?: RequestOptions): Promise<void> {
    await this.transport.send('POST', '/members/sign-in-mail', { ...options, body: request, signedUnder: false });
  }

  async withdrawDevice(pubkey: string, device: string, options?: RequestOptions): Promise<void> {
    await this.transport.send('DELETE', `${memberRoute(pubkey)}/devices/${encodeURIComponent(device)}`, { ...options });
  }

  /** Has the operator keep this browser's key, encrypted under a secret that it puts in a cookie. For its own page. */
  async keepCookie(key: api.CookieKey, options?: RequestOptions): Promise<void> {
    await this.transport.send('POST', '/members/cookie', { ...options, body: key });
  }

  /** What `keepCookie` left for this browser, or `not_found`. It needs no signer. */
  findCookie(options?: RequestOptions): Promise<api.FoundCookie> {
    const request = { ...options, signedUnder: false, expects: 'sealed' } as const;
    return this.transport.send('POST', '/members/cookie/find', request);
  }

  /** Ends this browser's cookie, and every copy of it. It needs no signer. */
  async endCookie(options?: RequestOptions): Promise<void> {
    await this.transport.send('DELETE', '/members/cookie', { ...options, signedUnder: false });
  }

  teams(options?: RequestOptions): Promise<api.TeamList> {
    return this.transport.send('GET', '/community/teams', { ...options, expects: 'teams' });
  }

  makeTeam(name: string, options?: RequestOptions): Promise<api.TeamMade> {
    return this.transport.send('POST', '/community/teams', { ...options, body: { name }, expects: 'id' });
  }

  async renameTeam(id: string, name: string, options?: RequestOptions): Promise<void> {
    await this.transport.send('PATCH', `/community/teams/${encodeURIComponent(id)}`, { ...options, body: { name } });
  }

  async deleteTeam(id: string, options?: RequestOptions): Promise<void> {
    await this.transport.send('DELETE', `/community/teams/${encodeURIComponent(id)}`, { ...options });
  }

  /** Who did what to whom, newest first. Give a page's `next` as `before` for the one that follows. For admins. */
  log({ before }: api.LogQuery = {}, options?: RequestOptions): Promise<api.LogPage> {
    return this.transport.send('GET', `/community/log${queryOf({ before })}`, { ...options, expects: 'entries' });
  }

  /** Whether mail is on, and what has not been delivered. For admins. */
  mailStatus(options?: RequestOptions): Promise<api.MailStatus> {
    return this.transport.send('GET', '/community/mail', { ...options, expects: 'failures' });
  }

  /** Tries again, now, all mail that has failed. */
  async retryMail(options?: RequestOptions): Promise<void> {
    await this.transport.send('POST', '/community/mail/retry', { ...options, body: {} });
  }

  /** Sets the caller's own name. An empty one clears it. */
  async setName(name: string, options?: RequestOptions): Promise<void> {
    await this.transport.send('POST', '/members/name', { ...options, body: { name } });
  }

  /** Joins the hosted community. Someone who is waiting for approval asks again to learn the answer. */
  joinCommunity(request: api.JoinRequest, options?: RequestOptions): Promise<api.JoinAnswer> {
    return this.transport.send('POST', '/members/join', { ...options, body: request, expects: 'status' });
  }

  /** Makes a join link. Its code is shown only in this answer. */
  memberInvite(request: api.MemberInviteRequest = {}, options?: RequestOptions): Promise<api.InviteAnswer> {
    return this.transport.send('POST', '/member-invites', { ...options, body: request, expects: 'code' });
  }

  /** Makes a personal link for each of up to 5,000 people, but for those who are members or invited already. */
  inviteMembers(batch: api.InviteBatch, options?: RequestOptions): Promise<api.InviteBatchAnswer> {
    return this.transport.send('POST', '/member-invites/batch', { ...options, body: batch, expects: 'invites' });
  }

  /** Replaces up to 500 personal links with new ones. The old ones stop working. */
  renewInvites(renewal: api.InviteRenewal, options?: RequestOptions): Promise<api.InviteBatchAnswer> {
    return this.transport.send('POST', '/member-invites/renew', { ...options, body: renewal, expects: 'invites' });
  }

  /** Those who were invited by name and have not joined, also if their link has expired. For admins. */
  invited(query: api.InvitedQuery = {}, options?: RequestOptions): Promise<api.InvitedPage> {
    const { search = '', offset = '', limit = '' } = query;
    const parameters = new URLSearchParams({ search, offset: String(offset), limit: String(limit) });
    return this.transport.send('GET', `/member-invites?${parameters}`, { ...options, expects: 'total' });
  }

  /** What a join link offers, or `invite_invalid`. It needs no signer, and does not use the link. */
  checkMemberInvite(code: string, options?: RequestOptions): Promise<api.MemberInviteOffer> {
    const request = { ...options, body: { code }, signedUnder: false, expects: 'expires_at' } as const;
    return this.transport.send('POST', '/member-invites/check', request);
  }

  /** As `checkMemberInvite`, for the signer: it also refuses a link from before they were removed or demoted. */
  checkJoin(code: string, options?: RequestOptions): Promise<api.MemberInviteOffer> {
    return this.transport.send('POST', '/members/join/check', { ...options, body: { code }, expects: 'expires_at' });
  }

  /** Revokes a join link. Those who joined stay. */
  async revokeMemberInvite(id: string, options?: RequestOptions): Promise<void> {
    await this.transport.send('DELETE', `/member-invites/${encodeURIComponent(id)}`, { ...options });
  }

  /** Whether the operator serves NIP-29 groups. */
  async hasGroupCalls(options?: RequestOptions): Promise<boolean> {
    try {
      await this.transport.send('GET', GROUP_ROUTES, { ...options, signedUnder: false });
      return true;
    } catch (error) {
      if (hasCode(error, 'refused') && error.status === 404) return false;
      throw error;
    }
  }

  groupToken(group: Group, options?: RequestOptions): Promise<api.GroupTokenAnswer> {
    return this.transport.send('GET', groupRoute(group), { ...options, ...underRelay(group), expects: 'token' });
  }

  /** Whether a call pass is good. `codeHash` is the hex SHA-256 of its code. */
  checkPass(group: Group, codeHash: string, options?: RequestOptions): Promise<api.PassCheck> {
    const route = `${groupRoute(group)}/pass/${encodeURIComponent(codeHash)}`;
    return this.transport.send('GET', route, { ...options, signedUnder: false, expects: 'valid' });
  }

  async moderateGroup(group: Group, request: api.GroupModerateRequest, options?: RequestOptions): Promise<void> {
    const route = `${groupRoute(group)}/moderate`;
    await this.transport.send('POST', route, { ...options, ...underRelay(group), body: request });
  }

  /** A failing operator's report is an answer too: read its `status`. */
  probe(name: 'live' | 'health' | 'ready', options?: RequestOptions): Promise<api.Probe> {
    return this.transport.send('GET', `/${name}`, { ...options, signedUnder: false, expects: 'checks' });
  }

  /** The API's description, in OpenAPI 3.1. */
  openapi(options?: RequestOptions): Promise<{ openapi: string; paths: Record<string, Record<string, unknown>> }> {
    return this.transport.send('GET', '/openapi.json', { ...options, signedUnder: false, expects: 'openapi' });
  }
}
