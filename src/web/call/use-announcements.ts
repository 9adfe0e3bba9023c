import { RoomEvent } from 'livekit-client';
import { useEffect, useRef } from 'react';
import type { Role } from '../../protocol/roles.ts';
import { t } from '../i18n/t.ts';
import { useCall } from './context.ts';
import { describeLocked } from './lock.tsx';
import { moderates, type Person } from './person.ts';

function describeRoleChange(before: Role, after: Role): string {
  if (after === 'listener') return t('You are now a listener. Raise your hand to ask to speak.');
  if (after === 'host') return t('You are now a host.');
  if (after === 'moderator') return t('You are now a co-host, and can moderate this call.');
  return before === 'listener'
    ? t('You are on stage. Turn on your microphone to speak.')
    : t('You no longer moderate this call.');
}

function useChange<Value>(value: Value, onChange: (after: Value, before: Value) => void): void {
  const last = useRef(value);
  useEffect(() => {
    if (last.current !== value) onChange(value, last.current);
    last.current = value;
  });
}

/** Tells this person of their new role and of changes to the room, and keeps a moderator's lists current. */
export function useAnnouncements(me: Person): void {
  const { room, details, inGroup, toasts, media, moderation } = useCall();
  const moderating = moderates(me);

  useChange(me.role, (after, before) => toasts.tell(describeRoleChange(before, after)));
  useChange(details.locked, (isLocked) => toasts.tell(isLocked ? describeLocked(inGroup) : t('The room is unlocked.')));
  useChange(details.status === 'private', (isPrivate) =>
    toasts.tell(
      isPrivate
        ? t('The room is now private. Other members wait in the lobby, but invite links still skip it.')
        : t('The room is now open to all members.'),
    ),
  );
  useChange(details.type, (type) => {
    if (type === 'audio') media.restCamera();
    toasts.tell(type === 'audio' ? t('This is now an audio call. Cameras are off.') : t('This is now a video call.'));
  });

  useEffect(() => {
    if (!moderating) return undefined;
    const refresh = () => void moderation.refresh();
    refresh();
    room.on(RoomEvent.Reconnected, refresh);
    return () => void room.off(RoomEvent.Reconnected, refresh);
  }, [moderating, room, moderation]);
}
