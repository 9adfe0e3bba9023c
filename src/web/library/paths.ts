import { homePath } from '../config.ts';

/** One room's recordings and past calls, or with no room, every recording that the reader may play. */
export function recordingsPath(room?: string | null): string {
  return `${homePath}?${new URLSearchParams({ view: 'recordings', ...(room && { room }) })}`;
}

export function playPath(id: string): string {
  return `${recordingsPath()}&play=${id}`;
}
