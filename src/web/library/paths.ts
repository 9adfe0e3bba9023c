import type { Recording } from '../../protocol/types.ts';
import { homePath } from '../config.ts';

/** One room's recordings and past calls, or with no room, every recording that the reader may play. */
export function recordingsPath(room?: string | null): string {
  return `${homePath}?${new URLSearchParams({ view: 'recordings', ...(room && { room }) })}`;
}

/** With its room, which has the server look up a group that it has forgotten. */
export function playPath({ id, room }: Recording): string {
  return `${recordingsPath(room)}&play=${id}`;
}
