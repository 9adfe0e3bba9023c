import { type ReactNode, useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { Removal } from '../members/removal.tsx';
import { currentKey, currentSession, type Session, signOut } from '../session.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { SaveKeyDialog } from './key-nudge.tsx';
import { RoomKeysAtStake } from './room-keys-at-stake.tsx';
import { useHasCopy } from './use-has-copy.ts';

/** False too if the server does not say: the dialog for leaving explains that. */
function isOutsider({ api, signer }: Session): Promise<boolean> {
  return api.lookUpMembers([signer.pubkey]).then(
    () => false,
    (error) => hasCode(error, 'not_a_member'),
  );
}

interface Props {
  session: Session;
  onSignedOut?(): void;
  onClose(): void;
  /** Why it is asked, if not for a press of Sign out. */
  children?: ReactNode;
}

/** Says what signing out would lose. An account that nobody could use again leaves the community first. */
export function SignOutDialog({ session, onSignedOut, onClose, children }: Props) {
  const task = useTask();
  const kept = useStore(currentKey);
  const hasCopy = useHasCopy(kept);
  const [step, setStep] = useState<'saving' | 'leaving'>();
  const { pubkey } = session.signer;
  const deletes = kept !== undefined && !hasCopy;

  function finish(): void {
    // While the server was asked, another tab may have signed someone else in.
    if (currentSession.get() !== session) return;
    signOut();
    onSignedOut?.();
  }
  async function deleteAccount(): Promise<void> {
    if (config.community) {
      if (!(await isOutsider(session))) return setStep('leaving');
      // Withdraws a request to join, which an admin could otherwise still approve.
      await session.api.removeMember(pubkey);
    }
    finish();
  }

  if (step === 'saving' && kept) {
    return <SaveKeyDialog session={session} kept={kept} onClose={() => setStep(undefined)} />;
  }
  if (step === 'leaving' && deletes) {
    return <Removal deletesAccount session={session} pubkey={pubkey} onDone={finish} onClose={onClose} />;
  }
  return (
    <Dialog title={deletes ? t('Signing out would delete your account') : t('Sign out?')} onClose={onClose}>
      <div className="stack">
        {children}
        {kept && (
          <p className="muted">
            {hasCopy
              ? t(
                  'To sign in again you need your passkey, or your backup and its password. If you may have lost them, save your account again first.',
                )
              : t(
                  'The account that you are signed in with is only in this browser. Save it first, or you will need a new join link, and will come back as someone new.',
                )}
          </p>
        )}
        <RoomKeysAtStake session={session} />
        <Notice problem={task.problem} />
        {kept && (
          <Button tone={deletes ? 'primary' : undefined} onClick={() => setStep('saving')}>
            {t('Save account first')}
          </Button>
        )}
        {deletes ? (
          <Button key="delete" data-grave busy={task.busy} onClick={() => task.run(deleteAccount)}>
            {t('Delete account and sign out')}
          </Button>
        ) : (
          <Button key="sign out" tone="primary" onClick={finish}>
            {t('Sign out')}
          </Button>
        )}
      </div>
    </Dialog>
  );
}
