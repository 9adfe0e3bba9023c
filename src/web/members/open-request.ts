import type { Session } from '../session.ts';
import { load, save } from '../storage.ts';

const REQUEST = 'usher.request-to-join';

/** Kept so that the wait goes on after the page has been closed. */
export function noteRequest({ signer }: Session, code: string): void {
  save('localStorage', REQUEST, { pubkey: signer.pubkey, code });
}

/** The code of the link by which this person has asked to join, while there is no answer. */
export function openRequest({ signer }: Session): string | undefined {
  const { pubkey, code } = load('localStorage', REQUEST);
  return pubkey === signer.pubkey && typeof code === 'string' ? code : undefined;
}

export const forgetRequest = () => save('localStorage', REQUEST, undefined);
