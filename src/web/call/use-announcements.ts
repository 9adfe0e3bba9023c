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

/** Tells this person of their new role, and keeps a moderator's lists current. */
export function useAnnouncements(me: Person): void {
  const { room, toasts, moderation } = useCall();
  const role = useRef(me.role);
  const moderating = moderates(me);

  useEffect(() => {
    if (role.current !== me.role) toasts.tell(describeRoleChange(role.current, me.role));
    role.current = me.role;
  }, [me.role, toasts]);

  useEffect(() => {
    if (!moderating) return undefined;
    const refresh = () => void moderation.refresh();
    refresh();
    room.on(RoomEvent.Reconnected, refresh);
    return () => void room.off(RoomEvent.Reconnected, refresh);
  }, [moderating, room, moderation]);
}
