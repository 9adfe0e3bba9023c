import { RoomEvent } from 'livekit-client';
import { useEffect, useRef } from 'react';
import { t } from '../i18n/t.ts';
import { useStore } from '../store.ts';
import { useCall } from './context.ts';
import { moderates, type Person } from './person.ts';
import { playSound } from './sounds.ts';

/** In a larger call people come all the time. */
const MAX_PEOPLE_FOR_JOIN_SOUND = 20;

/** A moderator may be in another tab, so a knock is heard, and shows in this one's title until it is answered. */
export function useKnocks(me: Person, title: string): void {
  const lobby = useStore(useCall().moderation.lobby);
  const heard = useRef<string[]>([]);
  const count = moderates(me) ? lobby.length : 0;
  const mark = t('({count}) In the lobby', { count });

  useEffect(() => {
    if (count > 0 && lobby.some((key) => !heard.current.includes(key))) void playSound('knock');
    heard.current = lobby;
  }, [lobby, count]);

  // The heading has set the plain title by now, and sets it again when `title` changes.
  useEffect(() => {
    if (count === 0) return undefined;
    const plain = document.title;
    document.title = `${mark} · ${plain}`;
    return () => {
      document.title = plain;
    };
  }, [count, mark, title]);
}

export function useJoinSound(): void {
  const { room } = useCall();
  useEffect(() => {
    function onJoin(): void {
      if (room.remoteParticipants.size < MAX_PEOPLE_FOR_JOIN_SOUND) void playSound('join');
    }
    room.on(RoomEvent.ParticipantConnected, onJoin);
    return () => void room.off(RoomEvent.ParticipantConnected, onJoin);
  }, [room]);
}

/** For another's new message, unless the chat is in view. */
export function useChatSound(isOpen: boolean): void {
  const { chat } = useCall();
  const news = useStore(chat).filter(({ mine, isEarlier }) => !mine && !isEarlier);
  const latest = Math.max(0, ...news.map(({ id }) => id));
  const heard = useRef(chat.lastKeptId);
  useEffect(() => {
    if (latest <= heard.current) return;
    heard.current = latest;
    if (!isOpen || document.hidden) void playSound('chat');
  }, [latest, isOpen]);
}
