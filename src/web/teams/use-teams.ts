import { hasCode } from '../../protocol/client-error.ts';
import { t } from '../i18n/t.ts';
import { type Problem, ProblemError } from '../problems.ts';
import { ownKey, queries } from '../queries.ts';
import type { Session } from '../session.ts';
import { usePolling } from '../ui/use-read.ts';

const KEY = ['team-list'];
const REFRESH_MS = 15_000;

export function useTeams({ api }: Session) {
  const read = async () => (await api.teams()).teams;
  return usePolling(KEY, read, () => REFRESH_MS);
}

export const readTeamsAgain = () => queries.refetchQueries({ queryKey: ownKey(KEY) });

export const teamIsGone = (): Problem => ({
  title: t('That team has been deleted'),
  advice: t('It has gone since this screen showed it.'),
});

/** Waits for a change to a member. The page checks every other field itself, so a bad request means a team. */
export async function inTeams(change: Promise<void>): Promise<void> {
  try {
    await change;
  } catch (error) {
    throw hasCode(error, 'bad_request') ? new ProblemError(teamIsGone()) : error;
  }
}
