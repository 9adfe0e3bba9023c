import { useState } from 'react';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { dropFragment } from '../link-hints.ts';
import type { KeptKey } from '../nostr/signers.ts';
import { currentSession, noteKeyHasCopy, signIn } from '../session.ts';
import { useStore } from '../store.ts';
import { Dialog, DoneButton } from '../ui/dialog.tsx';
import { whoIs } from '../ui/page.tsx';
import { Name } from '../ui/people.tsx';
import { RestoreBackup } from './restore-backup.tsx';
import { SignOutDialog } from './sign-out.tsx';

/** The password comes first: only it tells whose backup this is, and nobody should sign out for one that stays shut. */
export function LinkedBackup({ code }: { code: string }) {
  const session = useStore(currentSession);
  const [opened, setOpened] = useState<KeptKey>();

  function signInWith(key: KeptKey): void {
    signIn(key);
    dropFragment();
  }
  function onOpened(key: KeptKey): void {
    const now = currentSession.get();
    if (now?.signer.pubkey === key.pubkey) noteKeyHasCopy();
    if (now) setOpened(key);
    else signInWith(key);
  }

  const name = session && <Name who={whoIs(session)} />;
  if (!opened || !session) {
    return (
      <RestoreBackup given={code} onOpened={onOpened} onClose={dropFragment}>
        {name && (
          <p>
            {rich(
              'This browser is signed in as {name}. If the backup is another account’s, you are asked before it takes over.',
              { name },
            )}
          </p>
        )}
      </RestoreBackup>
    );
  }
  if (opened.pubkey === session.signer.pubkey) {
    return (
      <Dialog title={t('You are signed in already')} onClose={dropFragment}>
        <div className="stack">
          <p className="muted">{t('The backup works, and is of the account that this browser uses.')}</p>
          <DoneButton />
        </div>
      </Dialog>
    );
  }
  return (
    <SignOutDialog session={session} onSignedOut={() => signInWith(opened)} onClose={dropFragment}>
      <p>{rich('The backup is of another account. To use it here, sign out as {name}.', { name })}</p>
    </SignOutDialog>
  );
}
