import { UsherError, type UsherErrorCode } from '../../protocol/client-error.ts';
import { t } from '../i18n/t.ts';
import { explain, type Problem } from '../problems.ts';

export const groupCallEnded = (): Problem => ({
  title: t('A host has ended this call'),
  advice: t('It opens again when a host joins it. Try again then.'),
});

export const groupCallLocked = (): Problem => ({
  title: t('This call is locked'),
  advice: t('A moderator has locked it to newcomers. Ask one to unlock it, then try again.'),
});

const refusals = (): Partial<Record<UsherErrorCode, Problem>> => ({
  community_not_served: {
    title: t('This server does not host calls for that group’s relay'),
    advice: t('Ask the person who sent the link for a new one, or tell whoever runs this server.'),
  },
  room_not_found: {
    title: t('This group is not here'),
    advice: t('It has been deleted, it is hidden from you, or the link is wrong. Ask one of its admins.'),
  },
  no_member_list: {
    title: t('This server cannot see who is in the group'),
    advice: t('The group’s relay keeps its members private. Ask an admin of the group to add this server’s key to it.'),
  },
  not_a_member: {
    title: t('This call is for the group’s members'),
    advice: t(
      'Join the group in your Nostr app, sign in with the key that you use there, or ask a host for an invite link.',
    ),
  },
  room_not_open: {
    title: t('This group’s call is not open'),
    advice: t('Its admins have not turned calls on, or a host has ended the call. Ask one of them, then try again.'),
  },
  banned: {
    title: t('You are banned from this call'),
    advice: t('Only a moderator of the call can lift the ban. Contact one if you think it is a mistake.'),
  },
  not_allowed: { title: t('You were removed a moment ago'), advice: t('Wait a minute, then try again.') },
});

/** Why someone did not get into a group's call. */
export function explainInGroup(error: unknown): Problem {
  const refusal = error instanceof UsherError && refusals()[error.code];
  return { ...explain(error), ...refusal };
}
