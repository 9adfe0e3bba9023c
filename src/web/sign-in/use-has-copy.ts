import { useEffect, useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import type { KeptKey } from '../nostr/signers.ts';
import { publicApi } from '../session.ts';

/** Whether the key can be brought back. A passkey cannot if the server has lost its half, as by an older backup. */
export function useHasCopy(kept: KeptKey | undefined): boolean {
  const { pubkey, onlyPasskey: id, hasCopy = false } = kept ?? {};
  const [lost, setLost] = useState<string>();
  useEffect(() => {
    if (pubkey && id)
      publicApi.findPasskey({ pubkey, id }).catch((error) => hasCode(error, 'not_found') && setLost(id));
  }, [pubkey, id]);
  return hasCopy && (id === undefined || id !== lost);
}
