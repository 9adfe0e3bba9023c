import { DisconnectReason } from 'livekit-client';
import { CircleOff, type LucideIcon, MonitorSmartphone, PhoneOff, UserRoundX, WifiOff } from 'lucide-react';
import type { Problem } from '../problems.ts';

interface Ending {
  problem: Problem;
  icon: LucideIcon;
  /** The label of the button that goes back to the preview. */
  retry: string;
}

function ending(icon: LucideIcon, title: string, advice: string, retry = 'Join again'): Ending {
  return { problem: { title, advice }, icon, retry };
}

export function explainDisconnect(reason: DisconnectReason | undefined, inGroup: boolean): Ending {
  switch (reason) {
    case DisconnectReason.CLIENT_INITIATED:
      return ending(PhoneOff, 'You left the call', 'You can close this tab, or go back in.');
    case DisconnectReason.PARTICIPANT_REMOVED:
      return ending(
        UserRoundX,
        'You were removed from the call',
        `A moderator removed you, or your membership or invite ended. You can try to join again${inGroup ? ' in a minute' : ''}, or contact the host.`,
      );
    case DisconnectReason.ROOM_DELETED:
    case DisconnectReason.ROOM_CLOSED:
      return ending(
        CircleOff,
        'The call has ended',
        inGroup
          ? 'You can close this tab, or try again once a host has opened the call.'
          : 'A host ended it, or its time ran out. You can close this tab, or try again once a host reopens the room.',
        'Try again',
      );
    case DisconnectReason.DUPLICATE_IDENTITY:
      return ending(
        MonitorSmartphone,
        'You joined somewhere else',
        'The call moved to another tab or device that uses your key. Carry on there, or bring it back.',
        'Join here instead',
      );
    default:
      return ending(WifiOff, 'The connection was lost', 'Check your network, then join again.');
  }
}
