import { Failure } from '../../protocol/errors.ts';
import { asksToResume } from '../../sfu/join-request.ts';
import type { Opening } from '../gate.ts';

const BEARER = 'Bearer ';
/** Go drops a whole query that has too many. */
const MAX_PARAMETERS = 100;
/** It becomes part of an identity, which is remembered. */
const MAX_PUBLISH_BYTES = 256;
/** Go drops a pair with a ";" or a bad escape, nginx cuts at a "#", and a second "?" is part of a name. */
const READ_IN_SEVERAL_WAYS = /[;#?]|%(?![0-9a-f]{2})/i;

interface Received {
  url?: string | undefined;
  rawHeaders: string[];
}

function headerValues({ rawHeaders }: Received, name: string): string[] {
  return rawHeaders.filter((_value, index) => index % 2 === 1 && rawHeaders[index - 1]?.toLowerCase() === name);
}

/** LiveKit takes parameters from a multipart body, even on a GET. A proxy hides the body from us, but not its type. */
function refuseBody(request: Received): void {
  const hasBody =
    headerValues(request, 'content-type').some((type) => /multipart/i.test(type)) ||
    headerValues(request, 'content-length').some((length) => Number(length) !== 0) ||
    headerValues(request, 'transfer-encoding').length > 0;
  if (hasBody) throw new Failure('bad_request', 'A signalling request must have no body.');
}

function queryOf(uri: string): string {
  const query = uri.includes('?') ? uri.slice(uri.indexOf('?') + 1) : '';
  if (READ_IN_SEVERAL_WAYS.test(query)) {
    throw new Failure('bad_request', 'Percent-encode each ";", "#", "?" and "%" in the query.');
  }
  if (query.split('&').length > MAX_PARAMETERS) {
    throw new Failure('bad_request', `The query has over ${MAX_PARAMETERS} parameters.`);
  }
  return query;
}

/** LiveKit reads the first Authorization header, or else the first `access_token`. */
function tokenOf(request: Received, parameters: URLSearchParams): string {
  const headers = headerValues(request, 'authorization');
  if (headers.some((header) => header && !header.startsWith(BEARER))) {
    throw new Failure('auth_invalid', `The Authorization header must start with "${BEARER}".`);
  }
  const inHeaders = headers.map((header) => header.slice(BEARER.length));
  const inQuery = parameters.getAll('access_token');
  const token = inHeaders[0] || inQuery[0];
  if (!token) throw new Failure('auth_missing', 'Send a LiveKit token, as "access_token" or as a Bearer header.');
  if ([...inHeaders, ...inQuery].some((other) => other && other !== token)) {
    throw new Failure('auth_invalid', 'The request carries two different tokens. Send one.');
  }
  return token;
}

/** A copy: a piece of the query would keep the whole query in memory. */
function publishIn(parameters: URLSearchParams): string | undefined {
  const bytes = Buffer.from(parameters.get('publish') ?? '');
  if (bytes.length > MAX_PUBLISH_BYTES)
    throw new Failure('bad_request', `"publish" is over ${MAX_PUBLISH_BYTES} bytes.`);
  return bytes.toString() || undefined;
}

/** What LiveKit will make of the request that a proxy asks about. Throws Failure where the two could differ. */
export function readGateRequest(request: Received): Opening {
  refuseBody(request);
  const forwarded = headerValues(request, 'x-forwarded-uri');
  const queries = [...new Set([...forwarded, request.url ?? ''].map(queryOf))].filter(Boolean);
  const parameters = new URLSearchParams(queries.join('&'));
  const token = tokenOf(request, parameters);
  const [room, anotherRoom] = new Set(parameters.getAll('room'));
  if (anotherRoom !== undefined) throw new Failure('bad_request', 'The request names two different rooms.');

  // A proxy leaves an empty pair where it has taken out a join_request, which overrules `reconnect`.
  const isWhole = queries.length === 1 && !queries[0]?.split('&').includes('');
  const joinRequest = parameters.get('join_request');
  const saysResume = joinRequest ? asksToResume(joinRequest) : /^(1|true)$/.test(parameters.get('reconnect') ?? '');
  return {
    token,
    room,
    publish: joinRequest ? undefined : publishIn(parameters),
    resumes: isWhole && saysResume,
    onlyValidates: forwarded.length > 0 && forwarded.every((uri) => /^[^?#]*\/validate(\?|$)/.test(uri)),
  };
}
