import type { UsherErrorCode } from '../protocol/client-error.ts';
import { hasCode, UsherError } from '../protocol/client-error.ts';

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

const NOT_SERVED: Problem = {
  title: 'This server does not host calls for that community',
  advice: 'Ask the person who sent the link for a new one, or tell whoever runs this server.',
};
const BAD_SIGNATURE: Problem = {
  title: 'Your sign-in was not accepted',
  advice: 'Try again. If it keeps happening, sign out and sign in again.',
};
const UNREACHABLE: Problem = {
  title: 'The server cannot be reached',
  advice: 'Check your connection, then try again.',
};
const UNAVAILABLE: Problem = {
  title: 'The server is having trouble',
  advice: 'This usually passes. Wait a moment, then try again.',
};

const REFUSALS: Partial<Record<UsherErrorCode, Problem>> = {
  auth_missing: BAD_SIGNATURE,
  auth_invalid: BAD_SIGNATURE,
  auth_replayed: BAD_SIGNATURE,
  auth_expired: {
    title: 'Your signature was out of date',
    advice: 'Check that this device’s clock is right, then try again and approve the request at once.',
  },
  auth_url_mismatch: {
    title: 'This server’s address has changed',
    advice: 'Reload the page. If that does not help, tell whoever runs this server.',
  },
  community_not_served: NOT_SERVED,
  operator_mismatch: NOT_SERVED,
  community_not_found: NOT_SERVED,
  no_member_list: {
    title: 'This community has no member list',
    advice: 'Nobody can join until its owner publishes one. Please let them know.',
  },
  not_a_member: {
    title: 'This room is for members',
    advice: 'Sign in with the key that you use in this community, or ask a host for an invite link.',
  },
  invite_invalid: {
    title: 'This invite no longer works',
    advice: 'It has expired or been withdrawn. Ask the host for a new link.',
  },
  room_not_found: {
    title: 'This room is not here',
    advice: 'It has ended or been deleted, or the link is wrong. Ask the host for a new link.',
  },
  room_not_open: {
    title: 'This room is not open',
    advice: 'It has not started yet, or the host has ended it. Try again once the host opens it.',
  },
  banned: {
    title: 'You are banned from this room',
    advice: 'Only a moderator of the room can lift the ban. Contact one if you think it is a mistake.',
  },
  denied: {
    title: 'You were not let in',
    advice: 'A moderator turned down your request. Contact the host if you think it is a mistake.',
  },
  not_allowed: { title: 'Your role does not allow that', advice: 'Ask a host to do it.' },
  rate_limited: { title: 'Too many attempts', advice: 'Wait a minute, then try again.' },
  limit_reached: {
    title: 'This server has reached a limit',
    advice: 'Delete rooms or invites that are no longer needed, or ask whoever runs this server to raise it.',
  },
};

const UNEXPECTED: Problem = { title: 'That did not work', advice: 'Try again, or reload the page.' };

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function explain(error: unknown): Problem {
  if (error instanceof ProblemError) return error.problem;
  if (hasCode(error, 'unreachable', 'bad_answer')) return UNREACHABLE;
  if (!(error instanceof UsherError)) return { ...UNEXPECTED, detail: messageOf(error) };
  return { ...(REFUSALS[error.code] ?? (error.temporary ? UNAVAILABLE : UNEXPECTED)), detail: error.message };
}
