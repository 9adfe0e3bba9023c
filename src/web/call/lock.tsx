import { Lock, LockOpen } from 'lucide-react';
import { t } from '../i18n/t.ts';
import { useCall, usePeople } from './context.ts';
import type { MenuEntry } from './menu.tsx';
import { moderates } from './person.ts';

/** What a lock does. A group has no lobby. */
function describeLock(inGroup: boolean): string {
  return inGroup
    ? t('Until this call ends, only moderators and those who have been in it can join.')
    : t('Until this call ends, newcomers wait in the lobby, guests too. Moderators walk in.');
}

export function describeLocked(inGroup: boolean): string {
  return `${t('The room is locked.')} ${describeLock(inGroup)}`;
}

/** A moderator's row in the menu. */
export function useLockEntry(): MenuEntry | undefined {
  const { details, inGroup, moderation } = useCall();
  const [me] = usePeople();
  if (!moderates(me)) return undefined;
  if (!details.locked) {
    return { label: t('Lock room'), hint: describeLock(inGroup), icon: Lock, onClick: () => moderation.act('lock') };
  }
  return {
    label: t('Unlock room'),
    hint: details.status === 'private' ? t('It stays private.') : undefined,
    icon: LockOpen,
    onClick: () => moderation.act('unlock'),
  };
}

export function LockMark() {
  const { details, inGroup } = useCall();
  if (!details.locked) return null;
  return (
    <span className="call-mark" title={describeLock(inGroup)}>
      <Lock aria-hidden />
      <span>{t('Locked')}</span>
    </span>
  );
}
