import { useRoomInfo } from '@livekit/components-react';
import { useMemo } from 'react';
import { readCallState } from '../../protocol/call-state.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import type { Call } from './connect.ts';

/** The room as it is now. Its author can change it during the call, and only the server can write the metadata. */
export function useCurrentDetails({ room, details }: Call): RoomDetail {
  const { metadata } = useRoomInfo({ room });
  return useMemo(() => {
    if (!metadata) return details;
    const { title, locked, call_locked, type, expires_at } = readCallState(metadata);
    const status = locked ? 'private' : 'open';
    return { ...details, title: title || details.title, status, locked: call_locked, type, expires_at };
  }, [details, metadata]);
}
