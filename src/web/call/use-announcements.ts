import { RoomEvent } from 'livekit-client';
import { useEffect, useRef } from 'react';
import type { Role } from '../../protocol/roles.ts';
import { t } from '../i18n/t.ts';
import { useCall } from './context.ts';
import { moderates, type Person } from './person.ts';

function describeRoleChange(before: Role, after: Role): string {
  if (after === 'listener') return t('You are now a listener. Raise your hand to ask to speak.');
  if (after === 'host') return t('You are now a host.');
  if (after === 'moderator') return t('You are now a co-host, and can moderate this call.');
  return before === 'listener'
    ? t('You are on stage. Turn on your microphone to speak.')
    : t('You no longer moderate this call.');
}

/** Tells this person of their new role and of a lock, and keeps a moderator's lists current. */
export function useAnnouncements(me: Person): void {
  const { room, details, toasts, moderation } = useCall();
  const role = useRef(me.role);
  const status = useRef(details.status);
  const moderating = moderates(me);

  useEffect(() => {
    if (role.current !== me.role) toasts.tell(describeRoleChange(role.current, me.role));
    role.current = me.role;
  }, [me.role, toasts]);

  useEffect(() => {
    const isLocked = details.status === 'private';
    if (isLocked !== (status.current === 'private')) {
      toasts.tell(isLocked ? t('The room is locked. Newcomers wait in the lobby.') : t('The room is unlocked.'));
    }
    status.current = details.status;
  }, [details.status, toasts]);

  useEffect(() => {
    if (!moderating) return undefined;
    const refresh = () => void moderation.refresh();
    refresh();
    room.on(RoomEvent.Reconnected, refresh);
    return () => void room.off(RoomEvent.Reconnected, refresh);
  }, [moderating, room, moderation]);
}
