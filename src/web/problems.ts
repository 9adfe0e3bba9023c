import type { UsherErrorCode } from '../protocol/client-error.ts';
import { hasCode, UsherError } from '../protocol/client-error.ts';
import { i18n, t } from './i18n/t.ts';

/** Something that stopped a person, in plain words. */
export interface Problem {
  title: string;
  /** What to do next. */
  advice: string;
  /** The cause as the server, signer or browser gave it, for whoever is asked to help. */
  detail?: string;
}

export class ProblemError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.title);
  }
}

const notServed = (): Problem => ({
  title: t('This server does not host calls for that community'),
  advice: t('Ask the person who sent the link for a new one, or tell whoever runs this server.'),
});
const badSignature = (): Problem => ({
  title: t('Your sign-in was not accepted'),
  advice: t('Try again. If it keeps happening, sign out and sign in again.'),
});
const unreachable = (): Problem => ({
  title: t('The server cannot be reached'),
  advice: t('It may be down, or this device may be offline. Try again in a moment.'),
});
/** In place of an outage that an action ran into, once it is over. */
export const serverIsBack = (): Problem => ({
  title: t('The connection is back'),
  advice: t('Your last step got no answer while it was lost. Try it again.'),
});
const unavailable = (): Problem => ({
  title: t('The server is having trouble'),
  advice: t('This usually passes. Wait a moment, then try again.'),
});

const refusals = (): Partial<Record<UsherErrorCode, Problem>> => ({
  auth_missing: badSignature(),
  auth_invalid: badSignature(),
  auth_replayed: badSignature(),
  auth_expired: {
    title: t('Your signature was out of date'),
    advice: t('Check that this device’s clock is right, then try again and approve the request at once.'),
  },
  auth_url_mismatch: {
    title: t('This server’s address has changed'),
    advice: t('Reload the page. If that does not help, tell whoever runs this server.'),
  },
  community_not_served: notServed(),
  operator_mismatch: notServed(),
  community_not_found: notServed(),
  no_member_list: {
    title: t('This community has no member list'),
    advice: t('Nobody can join until its owner publishes one. Please let them know.'),
  },
  not_a_member: {
    title: t('This room is for members'),
    advice: t('Sign in with the key that you use in this community, or ask a host for an invite link.'),
  },
  invite_invalid: {
    title: t('This invite no longer works'),
    advice: t(
      'It has expired, was withdrawn or is from before you left the community, or what it led to is gone. Ask the host for a new link.',
    ),
  },
  room_not_found: {
    title: t('This room is not here'),
    advice: t(
      'It has expired or been deleted, its author is no longer a member, or the link is wrong. Ask for a new link.',
    ),
  },
  room_not_open: {
    title: t('This room is not open'),
    advice: t('It has not started yet, or it has been closed. Try again once the host opens it.'),
  },
  banned: {
    title: t('You are banned from this room'),
    advice: t('Only a moderator of the room can lift the ban. Contact one if you think it is a mistake.'),
  },
  denied: {
    title: t('You were not let in'),
    advice: t('A moderator turned down your request. Contact the host if you think it is a mistake.'),
  },
  not_found: { title: t('That is no longer there'), advice: t('It has gone since this screen showed it.') },
  livekit_unavailable: {
    title: t('Calls are down on this server'),
    advice: t('The fault is not in your network. If it lasts, tell whoever runs this server.'),
  },
  conflict: {
    title: t('That has changed meanwhile'),
    advice: t('Someone else was quicker, so nothing was done. Look again before you repeat it.'),
  },
  rate_limited: { title: t('Too many attempts'), advice: t('Wait a minute, then try again.') },
  limit_reached: {
    title: t('This server has reached a limit'),
    advice: t('Delete rooms or invites that are no longer needed, or ask whoever runs this server to raise it.'),
  },
});

const unexpected = (): Problem => ({ title: t('That did not work'), advice: t('Try again, or reload the page.') });

export const isWithdrawal = (error: unknown) => hasCode(error, 'not_a_member') && error.reason === 'withdrawn';

export const withdrawn = (): Problem => ({
  title: t('This device has been signed out'),
  advice: t('That was done on another device, or by an admin. You need a sign-in link to use it again.'),
});

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A server's or library's own words are exact, and English. In another language they become the detail. */
export function adviceFrom({ message }: Error, general: string): Omit<Problem, 'title'> {
  return i18n.locale === 'en' ? { advice: message } : { advice: general, detail: message };
}

function describe(error: unknown): Problem {
  if (error instanceof ProblemError) return error.problem;
  if (hasCode(error, 'unreachable', 'bad_answer')) return unreachable();
  if (isWithdrawal(error)) return withdrawn();
  // It has many causes, and only the server knows which.
  if (hasCode(error, 'not_allowed')) {
    return { title: t('That is not allowed'), ...adviceFrom(error, t('The technical details give the reason.')) };
  }
  if (!(error instanceof UsherError)) return { ...unexpected(), detail: messageOf(error) };
  return { ...(refusals()[error.code] ?? (error.temporary ? unavailable() : unexpected())), detail: error.message };
}

/** Its words are looked up when they are read, so a problem on the screen follows a change of language. */
export function explain(error: unknown): Problem {
  return {
    get detail() {
      return describe(error).detail;
    },
    get title() {
      return describe(error).title;
    },
    get advice() {
      return describe(error).advice;
    },
  };
}
