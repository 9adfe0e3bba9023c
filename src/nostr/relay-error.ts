import type { Fault, NetworkFaultKind } from './network.ts';

export type RelayFaultKind =
  NetworkFaultKind | 'key_not_accepted' | 'request_refused' | 'signatures_stripped' | 'names_no_key' | 'other';
export type RelayFault = Fault<RelayFaultKind>;

/** `message` is the cause in our own words; `detail` is the relay's. */
export class RelayError extends Error implements RelayFault {
  constructor(
    message: string,
    readonly detail = '',
    readonly kind: RelayFaultKind = 'other',
  ) {
    super(message);
  }

  static of({ kind, message }: RelayFault): RelayError {
    return new RelayError(message, '', kind);
  }

  static refusal(detail: string): RelayError {
    return new RelayError('refused the request', detail, 'request_refused');
  }
}

/** The relay would not answer this request, and may answer another. A rate limit is not one: more asking makes it worse. */
export function isRefusal(error: unknown): error is RelayError {
  if (!(error instanceof RelayError) || /\brate[- ]?limit/i.test(error.detail)) return false;
  return error.kind === 'request_refused' || error.kind === 'key_not_accepted';
}

/** For `catch`: a refusal gives undefined, and any other failure is thrown. */
export function ignoreRefusal(error: unknown): undefined {
  if (!isRefusal(error)) throw error;
}
