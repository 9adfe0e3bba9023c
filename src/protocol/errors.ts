/** Every error code of the API, with its HTTP status. */
export const STATUS_OF = {
  bad_request: 400,
  auth_missing: 401,
  auth_invalid: 401,
  auth_expired: 401,
  auth_url_mismatch: 401,
  auth_replayed: 401,
  community_not_served: 403,
  operator_mismatch: 403,
  no_member_list: 403,
  not_a_member: 403,
  room_not_open: 403,
  in_lobby: 403,
  denied: 403,
  banned: 403,
  invite_invalid: 403,
  not_allowed: 403,
  community_not_found: 404,
  room_not_found: 404,
  not_found: 404,
  method_not_allowed: 405,
  conflict: 409,
  too_large: 413,
  rate_limited: 429,
  limit_reached: 429,
  internal: 500,
  relays_unavailable: 503,
  livekit_unavailable: 503,
  state_unavailable: 503,
} as const;

export type ErrorCode = keyof typeof STATUS_OF;

/** Tells apart causes that share a code. `withdrawn`: the key was one of a member's devices. `taken`: it is someone else. */
export type ErrorReason = 'withdrawn' | 'taken';

/** A request that ends in an error answer. The message goes to the client and to the log. */
export class Failure extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly extra: { retryAfter?: number; ticket?: string; reason?: ErrorReason; status?: number } = {},
  ) {
    super(message);
  }

  static of({ code, message, reason }: { code: ErrorCode; message: string; reason?: ErrorReason }): Failure {
    return new Failure(code, message, { reason });
  }
}
