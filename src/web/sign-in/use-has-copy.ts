import { hasCode } from '../../protocol/client-error.ts';
import type { KeptKey } from '../nostr/signers.ts';
import { publicApi } from '../session.ts';
import { useRead } from '../ui/use-read.ts';

/** Whether the key can be brought back. A passkey cannot if the server has lost its half, as by an older backup. */
export function useHasCopy(kept: KeptKey | undefined): boolean {
  const { pubkey = '', onlyPasskey: id = '', hasCopy = false } = kept ?? {};
  const isLost = () =>
    publicApi.findPasskey({ pubkey, id }).then(
      () => false,
      (error) => hasCode(error, 'not_found') || Promise.reject(error),
    );
  return !useRead(['passkey', pubkey, id], isLost, { enabled: id !== '' }).value && hasCopy;
}
