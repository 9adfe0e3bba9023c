import { DisconnectReason } from 'livekit-client';
import { type LucideIcon, Wifi } from 'lucide-react';
import { hasCode } from '../../protocol/client-error.ts';
import { type Cause, explainDisconnect, isEndOfCall, isSentAway } from '../call/disconnects.ts';
import { t } from '../i18n/t.ts';
import type { Destination } from '../links.ts';
import { isMadeHere } from '../nostr/signers.ts';
import { explain, isWithdrawal, type Problem } from '../problems.ts';
import { findOutage } from '../server-watch.ts';
import { currentKey, type Session } from '../session.ts';
import { explainInGroup } from './group-problems.ts';

/** The way into a call, or the stay in it, has ended. */
export interface Stop {
  name: 'stopped';
  /** The call or the room is. */
  isOver: boolean;
  error?: unknown;
  /** Called when it is shown, so that it follows a change of language. */
  describe(): { problem: Problem; retry: string; icon?: LucideIcon };
}

/** The usual advice to an outsider is to use another key, and whoever has theirs from this page knows of none. */
function explainInRoom(error: unknown): Problem {
  const key = currentKey.get();
  if (!key || !isMadeHere(key) || !hasCode(error, 'not_a_member') || isWithdrawal(error)) return explain(error);
  const advice = t(
    'If you have asked to join, wait until an admin lets you in. Otherwise ask a host for a guest link.',
  );
  return { ...explain(error), advice };
}

export function stopFor(error: unknown, { room }: Destination): Stop {
  const describe = () => ({ problem: (room ? explainInRoom : explainInGroup)(error), retry: t('Try again') });
  return { name: 'stopped', isOver: hasCode(error, 'room_not_found'), error, describe };
}

export const OUTAGE_OVER: Stop = {
  name: 'stopped',
  isOver: false,
  describe: () => ({
    problem: { title: t('The connection is back'), advice: t('You can join the call now.') },
    retry: t('Try again'),
    icon: Wifi,
  }),
};

export function stopAfter(reason: DisconnectReason | undefined, { room }: Destination, cause?: Cause): Stop {
  return { name: 'stopped', isOver: isEndOfCall(reason), describe: () => explainDisconnect(reason, !room, cause) };
}

/** For a removal or a lost connection: a more exact stop, if the server has one to give. */
export async function findCause(
  reason: DisconnectReason | undefined,
  { api }: Session,
  destination: Destination,
): Promise<Stop | undefined> {
  if (reason === DisconnectReason.PARTICIPANT_REMOVED) {
    const standing = await api.room(destination.reference).then(
      () => ({}),
      (refusal) => ({ refusal }),
    );
    return stopAfter(reason, destination, { standing });
  }
  if (isSentAway(reason) || reason === DisconnectReason.CLIENT_INITIATED) return undefined;
  const outage = await findOutage();
  return outage && stopFor(outage, destination);
}
