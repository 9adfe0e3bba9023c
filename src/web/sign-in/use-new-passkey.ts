import { useEffect, useRef, useState } from 'react';
import { isPassing } from '../../protocol/client-error.ts';
import type { KeptKey } from '../nostr/signers.ts';
import type { Session } from '../session.ts';
import { discardPasskey, makePasskey, PasskeyDeclined, sealUnder } from './passkey.ts';

/** Adds a passkey in two steps, of which the second can be tried again. One that never passes it is discarded. */
export function useNewPasskey({ api }: Session, kept: KeptKey, name: string) {
  const [isUntried, setIsUntried] = useState(false);
  // Empty while the passkey is being tried, so that closing the dialog cannot discard one that then works.
  const waiting = useRef<PublicKeyCredential>(undefined);
  useEffect(() => () => waiting.current && discardPasskey(waiting.current), []);

  /** Gives the id under which the server keeps the copy. */
  async function add(): Promise<string> {
    const made = waiting.current ?? (await makePasskey(kept, name));
    waiting.current = undefined;
    try {
      return await sealUnder(api, kept, made);
    } catch (error) {
      if (error instanceof PasskeyDeclined || isPassing(error)) waiting.current = made;
      else discardPasskey(made);
      throw error;
    } finally {
      setIsUntried(waiting.current !== undefined);
    }
  }

  return { isUntried, add };
}
