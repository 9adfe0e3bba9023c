import { useRoomInfo } from '@livekit/components-react';
import { type CallState, readCallState } from '../../../protocol/call-state.ts';
import { hasCode } from '../../../protocol/client-error.ts';
import { ProblemError } from '../../problems.ts';
import type { Call } from '../connect.ts';
import type { Person } from '../person.ts';
import { limitReached } from './problems.ts';
import { rememberedLanguage } from './spoken-language.ts';

/** The two ways in which the server listens to a call. */
export const KINDS = ['recording', 'captions'] as const;
export type Kind = (typeof KINDS)[number];

export function useCaptureState(): CallState {
  return readCallState(useRoomInfo().metadata);
}

/** Whether to offer the controls. The server decides whether an action is allowed. */
export function mayCapture(me: Person): boolean {
  return me.may.order.includes('start-recording');
}

/** Pass `key` only once a host has agreed to hand it over. */
export async function start({ api, details, room }: Call, kind: Kind, key?: string): Promise<void> {
  // Captions that only get their key again keep their language.
  const isNew = kind === 'captions' && !readCallState(room.metadata).captions;
  const language = isNew ? rememberedLanguage(details.room) : undefined;
  try {
    await api.moderate({ room: details.room, action: `start-${kind}`, key, language });
  } catch (error) {
    throw hasCode(error, 'limit_reached') ? new ProblemError({ ...limitReached(), detail: error.message }) : error;
  }
}

export function stop({ api, details }: Call, kind: Kind): Promise<void> {
  return api.moderate({ room: details.room, action: `stop-${kind}` });
}
