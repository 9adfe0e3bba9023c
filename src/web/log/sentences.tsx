import type { ReactNode } from 'react';
import type { LogEntry } from '../../protocol/types.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { bold, LoggedName } from './logged-name.tsx';

/** What an entry says. `community` is the key that acts through the server's commands. */
export function sentenceOf(entry: LogEntry, community: string): ReactNode {
  const nameOf = (key: string | null, name: string | null) =>
    key && name ? (
      <LoggedName pubkey={key} name={name} />
    ) : (
      bold(name ?? (key === community ? t('The community') : t('Someone')))
    );
  const by = nameOf(entry.by, entry.by_name);
  const name = nameOf(entry.target, entry.target_name);
  const title = bold(entry.target_name ?? t('(no title)'));
  const isOwn = entry.by === entry.target;
  switch (entry.action) {
    case 'added':
      return rich('{by} added {name}.', { by, name });
    case 'joined':
      return rich('{name} joined by a link that {by} made.', { by, name });
    case 'declined':
      return rich('{by} declined the request of {name}.', { by, name });
    case 'removed':
      return rich('{by} removed {name}.', { by, name });
    case 'left':
      return rich('{name} left.', { name });
    case 'erased':
      return isOwn
        ? t('Someone had their own name and address erased.')
        : rich("{by} had someone's name and address erased.", { by });
    case 'promoted':
      return rich('{by} made {name} an admin.', { by, name });
    case 'demoted':
      return isOwn
        ? rich('{name} stepped down as an admin.', { name })
        : rich('{by} made {name} an ordinary member.', { by, name });
    case 'renamed':
      return rich('{by} changed a name to {name}.', { by, name });
    case 'email_changed':
      return rich('{by} changed the e-mail address of {name}.', { by, name });
    case 'linked':
      return rich('{by} made a sign-in link for {name}.', { by, name });
    case 'device_added':
      return isOwn
        ? rich('{name} added a device.', { name })
        : rich('A device was signed in as {name}, by a link that {by} made.', { by, name });
    case 'device_withdrawn':
      return isOwn
        ? rich('{name} withdrew one of their devices.', { name })
        : rich('{by} withdrew a device of {name}.', { by, name });
    case 'room_deleted':
      return rich('{by} deleted the room {title}.', { by, title });
    case 'recording_deleted':
      return rich('{by} deleted a recording of {title}.', { by, title });
  }
}
