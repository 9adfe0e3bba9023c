import { FileKey, Fingerprint, Puzzle, Smartphone } from 'lucide-react';
import { useState } from 'react';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { signInWithExtension } from '../nostr/signers.ts';
import { publicApi, signIn } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { later } from '../ui/later.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { openPasskey } from './passkey.ts';
import { RemoteSigner } from './remote-signer.tsx';

const RestoreBackup = later(async () => (await import('./restore-backup.tsx')).RestoreBackup);
const SignInHelp = later(async () => (await import('./help.tsx')).SignInHelp);

/** For those whose key the page made. The passkey's code is at hand, since Safari asks for one only right after a click. */
function KeptKeySignIn() {
  const task = useTask();
  const [restoring, setRestoring] = useState(false);
  return (
    <>
      <Button
        tone="primary"
        icon={Fingerprint}
        busy={task.busy}
        onClick={() => task.run(() => openPasskey(publicApi).then(signIn))}
      >
        {t('Sign in with a passkey')}
      </Button>
      <Button icon={FileKey} onClick={() => setRestoring(true)}>
        {t('Sign in with a backup')}
      </Button>
      <Notice problem={task.problem} />
      <p className="divider">{t('or, if you use Nostr')}</p>
      {restoring && <RestoreBackup onOpened={signIn} onClose={() => setRestoring(false)} />}
    </>
  );
}

export function SignIn() {
  const task = useTask();
  const [open, setOpen] = useState<'remote' | 'help'>();
  const close = () => setOpen(undefined);
  return (
    <div className="stack">
      {config.community && <KeptKeySignIn />}
      <Button
        tone={config.community ? undefined : 'primary'}
        icon={Puzzle}
        busy={task.busy}
        onClick={() => task.run(() => signInWithExtension().then(signIn))}
      >
        {t('Sign in with an extension')}
      </Button>
      <Button icon={Smartphone} onClick={() => setOpen('remote')}>
        {t('Sign in with a remote signer')}
      </Button>
      <Notice problem={task.problem} />
      {!config.community && (
        <p className="hint">{t('Your secret key stays in your signer. This page never asks for it.')}</p>
      )}
      <Button tone="quiet" onClick={() => setOpen('help')}>
        {t('I have none of these')}
      </Button>
      {open === 'remote' && (
        <Dialog title={t('Connect a remote signer')} onClose={close}>
          <RemoteSigner />
        </Dialog>
      )}
      {open === 'help' && <SignInHelp onClose={close} />}
    </div>
  );
}
