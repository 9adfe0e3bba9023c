import { hasCode } from '../../protocol/client-error.ts';
import { t } from '../i18n/t.ts';
import { adviceFrom, type Problem, ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';
import { readMembers } from './directory.ts';

export const lastAdmin = (): Problem => ({
  title: t('You are the only admin'),
  advice: t('Make someone else an admin first, or nobody could look after the community.'),
});

export const noLongerAMember = (): Problem => ({
  title: t('That person is no longer a member'),
  advice: t('They have left or been removed since this screen showed them. Nothing was changed.'),
});

export const noLongerAnAdmin = (): Problem => ({
  title: t('You are no longer an admin'),
  advice: t('Nothing was changed. Ask an admin to do it.'),
});

/** The usual advice for a limit is about rooms. */
export const communityLimit = (error: Error): Problem => ({
  title: t('This server has reached a limit'),
  ...adviceFrom(error, t('The technical details give the reason.')),
});

/** Undefined for someone who is not a member. */
export async function ownEntry({ api, signer: { pubkey } }: Session) {
  try {
    return (await readMembers(() => api.lookUpMembers([pubkey]), [pubkey])).members[0];
  } catch (error) {
    if (hasCode(error, 'not_a_member')) return undefined;
    throw error;
  }
}

/** Waits for a change to the members or their links, and names the cause if it is refused. */
export async function explained<Answer>(
  session: Session,
  change: Promise<Answer>,
  onConflict?: () => Problem,
): Promise<Answer> {
  try {
    return await change;
  } catch (error) {
    if (hasCode(error, 'conflict') && onConflict) throw new ProblemError(onConflict());
    if (hasCode(error, 'limit_reached')) throw new ProblemError(communityLimit(error));
    if (!hasCode(error, 'not_allowed')) throw error;
    // Of all that this page asks, an admin is refused only to leave none behind.
    throw new ProblemError((await ownEntry(session))?.admin ? lastAdmin() : noLongerAnAdmin());
  }
}
