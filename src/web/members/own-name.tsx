import { hasCode } from '../../protocol/client-error.ts';
import type { Member } from '../../protocol/types.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { useProfile } from '../nostr/profiles.ts';
import { ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';
import { noteMembers } from './directory.ts';
import { RenameForm } from './rename-form.tsx';

/** The name is kept by the server. The page never writes a profile, so it cannot replace one that it has not seen. */
export function OwnName({ session, member, onClose }: { session: Session; member: Member; onClose(): void }) {
  const profileName = useProfile(member.pubkey)?.name;
  async function rename(name: string): Promise<void> {
    await session.api.setName(name).catch((error) => {
      if (!hasCode(error, 'not_a_member')) throw error;
      const advice = t('Ask an admin for a join link, or to add your key.');
      throw new ProblemError({ title: t('You are not a member here'), advice });
    });
    noteMembers([{ ...member, name }]);
  }
  return (
    <RenameForm label={t('Your name')} name={member.name} onSave={rename} onClose={onClose}>
      {profileName && (
        <p className="hint">
          {rich('Your Nostr profile says “{name}”. This page does not change it.', { name: <bdi>{profileName}</bdi> })}
        </p>
      )}
    </RenameForm>
  );
}
