import { type NetworkFaultKind, networkFaultOf } from '../nostr/network.ts';
import { jsonObject } from '../protocol/json.ts';

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  /** The body's fields, if it is a JSON object. */
  json: Record<string, unknown> | undefined;
}

export interface NoAnswer {
  status: undefined;
  kind: NetworkFaultKind;
  reason: string;
}

/** One request. Redirects are not followed: they would carry a token elsewhere, and clients' sockets do not either. */
export async function request(url: string, init: RequestInit = {}, timeoutMs = 10_000): Promise<Answer | NoAnswer> {
  try {
    const response = await fetch(url, { ...init, redirect: 'manual', signal: AbortSignal.timeout(timeoutMs) });
    const text = await response.text();
    return { status: response.status, headers: response.headers, text, json: jsonObject(text) };
  } catch (error) {
    const { kind, message } = networkFaultOf(error);
    return { status: undefined, kind, reason: message };
  }
}
