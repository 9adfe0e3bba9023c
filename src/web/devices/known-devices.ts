import type { Device } from '../../protocol/types.ts';
import { loadKept, saveKept } from '../kept.ts';
import type { Session } from '../session.ts';
import { Store, useStore } from '../store.ts';
import { arrivalOf } from './arrivals.ts';

/** By this browser's key: what was confirmed in this tab, for where storage is blocked. */
const confirmedHere = new Store<Record<string, Record<string, unknown>>>({});

/** The arrivals that the person has said, in this browser, were their own doing. */
export function useKnownDevices({ signer: { pubkey } }: Session) {
  const known = { ...loadKept(pubkey, 'known-devices'), ...useStore(confirmedHere)[pubkey] };
  function confirm(device: Device): void {
    const all = { ...known, ...loadKept(pubkey, 'known-devices'), [arrivalOf(device)]: true };
    saveKept(pubkey, 'known-devices', all);
    confirmedHere.set({ [pubkey]: all });
  }
  return { known, confirm };
}
