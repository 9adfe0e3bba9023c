import { DisconnectReason } from 'livekit-client';
import { CircleOff, type LucideIcon, MonitorSmartphone, PhoneOff, UserRoundX, WifiOff } from 'lucide-react';
import { t } from '../i18n/t.ts';
import type { Problem } from '../problems.ts';

interface Ending {
  problem: Problem;
  icon: LucideIcon;
  /** The label of the button that goes back to the preview. */
  retry: string;
}

function ending(icon: LucideIcon, title: string, advice: string, retry = t('Join again')): Ending {
  return { problem: { title, advice }, icon, retry };
}

export function isEndOfCall(reason: DisconnectReason | undefined): boolean {
  return reason === DisconnectReason.ROOM_DELETED || reason === DisconnectReason.ROOM_CLOSED;
}

export function explainDisconnect(reason: DisconnectReason | undefined, inGroup: boolean): Ending {
  switch (reason) {
    case DisconnectReason.CLIENT_INITIATED:
      return ending(PhoneOff, t('You left the call'), t('You can close this tab, or go back in.'));
    case DisconnectReason.PARTICIPANT_REMOVED:
      return ending(
        UserRoundX,
        t('You were removed from the call'),
        inGroup
          ? t(
              'A moderator removed you, or your membership or invite ended. You can try to join again in a minute, or contact the host.',
            )
          : t(
              'A moderator removed you, or your membership or invite ended. You can try to join again, or contact the host.',
            ),
      );
    case DisconnectReason.ROOM_DELETED:
    case DisconnectReason.ROOM_CLOSED:
      return ending(
        CircleOff,
        t('The call has ended'),
        inGroup
          ? t('You can close this tab, or try again once a host has opened the call.')
          : t(
              'A host ended it, or its time ran out. You can close this tab, or try again once a host reopens the room.',
            ),
        t('Try again'),
      );
    case DisconnectReason.DUPLICATE_IDENTITY:
      return ending(
        MonitorSmartphone,
        t('You joined somewhere else'),
        t('The call moved to another tab or device that uses your key. Carry on there, or bring it back.'),
        t('Join here instead'),
      );
    default:
      return ending(WifiOff, t('The connection was lost'), t('Check your network, then join again.'));
  }
}
