import { Lock, LockOpen } from 'lucide-react';
import { parseAddress } from '../../protocol/address.ts';
import type { Change } from '../home/change-room.ts';
import { t } from '../i18n/t.ts';
import { currentSession } from '../session.ts';
import { useStore } from '../store.ts';
import { useCall } from './context.ts';
import type { MenuEntry } from './menu.tsx';

const loadChanges = () => import('../home/change-room.ts');
type Choose = (changes: Awaited<ReturnType<typeof loadChanges>>) => Change;

/** Undefined for all but the room's author, who alone can sign a change. The call hears of it from the server. */
export function useRoomChange(): ((choose: Choose) => Promise<unknown>) | undefined {
  const { details } = useCall();
  const session = useStore(currentSession);
  if (!session || parseAddress(details.room)?.pubkey !== session.signer.pubkey) return undefined;
  return async (choose) => {
    const changes = await loadChanges();
    return changes.changeRoom(session, details, choose(changes));
  };
}

export function useLock(): MenuEntry | undefined {
  const { details, toasts } = useCall();
  const change = useRoomChange();
  const isLocked = details.status === 'private';
  return (
    change && {
      label: isLocked ? t('Unlock room') : t('Lock room'),
      icon: isLocked ? LockOpen : Lock,
      onClick: () => change(({ locking }) => locking(!isLocked)).catch(toasts.fail),
    }
  );
}
