import { DisconnectReason } from 'livekit-client';
import { CircleOff, type LucideIcon, MonitorSmartphone, PhoneOff, UserRoundX, WifiOff } from 'lucide-react';
import type { EndCause } from '../../protocol/call-state.ts';
import { hasCode } from '../../protocol/client-error.ts';
import { t } from '../i18n/t.ts';
import { isWithdrawal, type Problem, withdrawn } from '../problems.ts';

interface Ending {
  problem: Problem;
  icon: LucideIcon;
  /** The label of the button that goes back to the preview. */
  retry: string;
}

/** LiveKit says only that the room went, or that someone was put out. The server says why. */
export interface Cause {
  ended?: EndCause | null;
  /** What it answered this person afterwards. With no refusal, they may come back. */
  standing?: { refusal?: unknown };
}

function ending(icon: LucideIcon, title: string, advice: string, retry = t('Join again')): Ending {
  return { problem: { title, advice }, icon, retry };
}

export function isEndOfCall(reason: DisconnectReason | undefined): boolean {
  return reason === DisconnectReason.ROOM_DELETED || reason === DisconnectReason.ROOM_CLOSED;
}

/** By the server, or by their own join elsewhere: no fault of a network. */
export function isSentAway(reason: DisconnectReason | undefined): boolean {
  return (
    isEndOfCall(reason) ||
    reason === DisconnectReason.PARTICIPANT_REMOVED ||
    reason === DisconnectReason.DUPLICATE_IDENTITY
  );
}

function whyEnded(cause: Cause['ended'], inGroup: boolean): string {
  switch (cause) {
    case 'host':
      return t('A host ended it. You can close this tab, or try again once a host has reopened it.');
    case 'closed':
      return inGroup ? t('The group’s admins have turned calls off.') : t('The room’s author has closed it.');
    case 'expired':
      return t('The room’s time ran out.');
    case 'deleted':
      return inGroup ? t('The group has been deleted.') : t('The room has been deleted.');
    case 'author_removed':
      return t('The room has closed, because the person who made it is no longer a member.');
    default:
      return t('You can close this tab, or try again later.');
  }
}

function whyRemoved(standing: Cause['standing'], inGroup: boolean): string {
  const refusal = standing?.refusal;
  if (hasCode(refusal, 'banned')) return t('A moderator has banned you. Contact one if you think it is a mistake.');
  if (hasCode(refusal, 'invite_invalid')) return t('Your invite has ended. Ask the host for a new link.');
  if (hasCode(refusal, 'not_a_member')) return t('Your membership or your invite has ended. Contact the host.');
  if (!standing || refusal) return t('You can try to join again, or contact the host.');
  return inGroup
    ? t('A moderator removed you. You can try to join again in a minute, or contact the host.')
    : t('A moderator removed you. You can try to join again, or contact the host.');
}

/** It names no cause that the server has not given. */
export function explainDisconnect(
  reason: DisconnectReason | undefined,
  inGroup: boolean,
  { ended, standing }: Cause = {},
): Ending {
  if (isEndOfCall(reason)) {
    return ending(CircleOff, t('The call has ended'), whyEnded(ended, inGroup), t('Try again'));
  }
  if (isWithdrawal(standing?.refusal)) return { problem: withdrawn(), icon: UserRoundX, retry: t('Try again') };
  switch (reason) {
    case DisconnectReason.CLIENT_INITIATED:
      return ending(PhoneOff, t('You left the call'), t('You can close this tab, or go back in.'));
    case DisconnectReason.PARTICIPANT_REMOVED:
      return ending(UserRoundX, t('You were removed from the call'), whyRemoved(standing, inGroup));
    case DisconnectReason.DUPLICATE_IDENTITY:
      return ending(
        MonitorSmartphone,
        t('You joined somewhere else'),
        t('The call moved to another tab or device that uses your key. Carry on there, or bring it back.'),
        t('Join here instead'),
      );
    default:
      return ending(
        WifiOff,
        t('The connection was lost'),
        t('Join again. If it keeps happening, try another network.'),
      );
  }
}
