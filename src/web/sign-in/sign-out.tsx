import { type ReactNode, useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { Removal } from '../members/removal.tsx';
import { useOwnPerson } from '../own-person.ts';
import { currentKey, currentSession, type Session, signOut, withdrawnSession } from '../session.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { SaveKeyDialog } from './key-nudge.tsx';
import { retireDevice } from './retire-device.ts';
import { RoomKeysAtStake } from './room-keys-at-stake.tsx';
import { useHasCopy } from './use-has-copy.ts';
import { useWayIn, type WayIn } from './use-way-in.ts';

/** False too if the server does not say: the dialog for leaving explains that. */
function isOutsider({ api, signer }: Session): Promise<boolean> {
  return api.lookUpMembers([signer.pubkey]).then(
    () => false,
    (error) => hasCode(error, 'not_a_member'),
  );
}

const howToComeBack = (): Record<WayIn, string> => ({
  mail: t('You stay a member. To sign in again, have a link sent to your e-mail address.'),
  device: t('You stay a member. To sign in again you need a link from another of your devices, or from an admin.'),
  admin: t(
    'You stay a member. Unless you have saved your account, you will need a sign-in link from an admin, or from whoever runs this server.',
  ),
  none: t(
    'You are not a member here, so no sign-in link can bring this account back. If you have asked to join, that request is withdrawn.',
  ),
});

interface Props {
  session: Session;
  onSignedOut?(): void;
  onClose(): void;
  /** Why it is asked, if not for a press of Sign out. */
  children?: ReactNode;
}

/** Says what signing out would lose, and what it takes to come back. */
export function SignOutDialog({ session, onSignedOut, onClose, children }: Props) {
  const task = useTask();
  const key = useStore(currentKey);
  // A withdrawn key is not worth saving.
  const kept = useStore(withdrawnSession) === session ? undefined : key;
  const hasCopy = useHasCopy(kept);
  const isOnlyCopy = kept !== undefined && !hasCopy;
  const way = useWayIn(session, isOnlyCopy);
  const [step, setStep] = useState<'saving' | 'leaving'>();
  const pubkey = useOwnPerson(session);

  function finish(): void {
    // While the server was asked, another tab may have signed someone else in.
    if (currentSession.get() !== session) return;
    signOut();
    onSignedOut?.();
  }
  async function deleteAccount(): Promise<void> {
    if (config.community) {
      // An admin may have let them in meanwhile.
      if (!(await isOutsider(session))) return setStep('leaving');
      // Withdraws a request to join, which an admin could otherwise still approve.
      await session.api.removeMember(pubkey);
    }
    finish();
  }

  if (step === 'saving' && kept) {
    return <SaveKeyDialog session={session} kept={kept} onClose={() => setStep(undefined)} />;
  }
  if (step === 'leaving') {
    return <Removal session={session} pubkey={pubkey} onDone={finish} onClose={onClose} />;
  }
  if (isOnlyCopy && !way) return null;
  return (
    <Dialog title={way === 'none' ? t('Signing out would delete your account') : t('Sign out?')} onClose={onClose}>
      <div className="stack">
        {children}
        {kept && (
          <p className="muted">
            {way
              ? howToComeBack()[way]
              : t(
                  'To sign in again you need your passkey, your backup and its password, or a sign-in link. If you may have lost them, save your account again first.',
                )}
          </p>
        )}
        <RoomKeysAtStake session={session} />
        <Notice problem={task.problem} />
        {kept && (
          <Button tone={way === 'admin' ? 'primary' : undefined} onClick={() => setStep('saving')}>
            {t('Save account first')}
          </Button>
        )}
        {way !== 'none' && (
          <Button
            tone={way === 'admin' ? undefined : 'primary'}
            busy={task.busy}
            onClick={() => task.run(() => retireDevice(session).then(finish))}
          >
            {t('Sign out')}
          </Button>
        )}
        {way === 'none' && (
          <Button data-grave busy={task.busy} onClick={() => task.run(deleteAccount)}>
            {t('Delete account and sign out')}
          </Button>
        )}
      </div>
    </Dialog>
  );
}
