import { MAX_INVITED } from '../../protocol/schemas.ts';
import type { InvitedPage } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { type Problem, ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';
import { readAgain } from './reads.ts';

export type Invitation = InvitedPage['invites'][number];

const linkIsGone = (): Problem => ({
  title: t('That link has been used, revoked or replaced'),
  advice: t('Nothing was changed. Look at the list again: they may have joined, or have a newer link.'),
});

/** Revoking a link that has been replaced succeeds, and would leave the admin believing that its person cannot join. */
export async function requireListed({ api }: Session, { id, name }: Invitation): Promise<void> {
  const { invites } = await api.invited({ search: name, limit: MAX_INVITED });
  if (invites.some((invite) => invite.id === id)) return;
  void readAgain();
  throw new ProblemError(linkIsGone());
}
