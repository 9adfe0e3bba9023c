import type { ErrorCode } from './errors.ts';

/**
 * The API's codes, and three of the client's own. A newer operator may send others: treat those by their status.
 * - `unreachable`: no answer came.
 * - `bad_answer`: what came is not an operator's answer.
 * - `refused`: an error on a NIP-29 route, where errors have no code.
 */
export type UsherErrorCode = ErrorCode | 'unreachable' | 'bad_answer' | 'refused';

export interface UsherErrorDetails {
  status?: number;
  ticket?: string;
  reason?: string;
  retryAfter?: number;
  cause?: unknown;
}

/** A request that the operator refused, or did not answer. */
export class UsherError extends Error {
  override readonly name = 'UsherError';
  /** The HTTP status, or 0 if there was none. */
  readonly status: number;
  /** With `in_lobby`: what to wait with. */
  readonly ticket: string | undefined;
  /** Tells apart causes that share a code. */
  readonly reason: string | undefined;
  /** The seconds in `Retry-After`. */
  readonly retryAfter: number | undefined;

  constructor(
    readonly code: UsherErrorCode,
    message: string,
    { status = 0, ticket, reason, retryAfter, cause }: UsherErrorDetails = {},
  ) {
    super(message, cause === undefined ? undefined : { cause });
    this.status = status;
    this.ticket = ticket;
    this.reason = reason;
    this.retryAfter = retryAfter;
  }

  /** Whether the same request may work later. */
  get temporary(): boolean {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

export function hasCode<Code extends UsherErrorCode>(
  error: unknown,
  ...codes: Code[]
): error is UsherError & { code: Code } {
  return error instanceof UsherError && codes.some((code) => code === error.code);
}

/** The operator has answered, and would answer the same again. */
export const isRefusal = (error: unknown) => error instanceof UsherError && !error.temporary;

/** The same request may work later. */
export const isPassing = (error: unknown) => error instanceof UsherError && error.temporary;
