import { Lock, LockOpen } from 'lucide-react';
import { readCallState } from '../../protocol/call-state.ts';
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
  const { room, details, inGroup, moderation } = useCall();
  const [me] = usePeople();
  if (!moderates(me)) return undefined;
  if (!details.locked) {
    const limitsRecording = !inGroup && details.status !== 'private' && readCallState(room.metadata).recording;
    const hint = `${describeLock(inGroup)} ${limitsRecording ? t('The recording will be only for those who were in it, and moderators.') : ''}`;
    return { label: t('Lock room'), hint: hint.trim(), icon: Lock, onClick: () => moderation.act('lock') };
  }
  return {
    label: t('Unlock room'),
    hint: details.status === 'private' ? t('It stays private.') : undefined,
    icon: LockOpen,
    onClick: () => moderation.act('unlock'),
  };
}

export function LockBadge() {
  const { details, inGroup } = useCall();
  if (!details.locked) return null;
  return (
    <span className="call-mark" title={describeLock(inGroup)}>
      <Lock aria-hidden />
      <span>{t('Locked')}</span>
    </span>
  );
}
