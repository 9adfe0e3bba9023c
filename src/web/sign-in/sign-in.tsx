import { Fingerprint, Link, MonitorSmartphone, Puzzle, Smartphone } from 'lucide-react';
import { useState } from 'react';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { signInWithExtension } from '../nostr/signers.ts';
import { publicApi, signIn } from '../session.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { later } from '../ui/later.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { isSignOutUntold } from './cookie.ts';
import { MailForm } from './mail-form.tsx';
import { openPasskey } from './passkey.ts';

const RemoteSigner = later(async () => (await import('./remote-signer.tsx')).RemoteSigner);
const RestoreBackup = later(async () => (await import('./restore-backup.tsx')).RestoreBackup);
const SignInHelp = later(async () => (await import('./help.tsx')).SignInHelp);
const OtherDeviceHelp = later(async () => (await import('./help.tsx')).OtherDeviceHelp);

export function NostrSignIn() {
  const task = useTask();
  const [isConnecting, setIsConnecting] = useState(false);
  return (
    <>
      <Button
        tone={config.community ? undefined : 'primary'}
        icon={Puzzle}
        busy={task.busy}
        // It takes the place of the button that was pressed to show it.
        autoFocus={config.community !== undefined}
        onClick={() => task.run(() => signInWithExtension().then(signIn))}
      >
        {t('Sign in with an extension')}
      </Button>
      <Button icon={Smartphone} onClick={() => setIsConnecting(true)}>
        {t('Sign in with a remote signer')}
      </Button>
      <Notice problem={task.problem} />
      {isConnecting && (
        <Dialog title={t('Connect a remote signer')} onClose={() => setIsConnecting(false)}>
          <RemoteSigner />
        </Dialog>
      )}
    </>
  );
}

const untold = () => ({
  title: t('Signing out is not finished'),
  advice: t(
    'The server could not be told. If others use this browser, keep this page open until this notice has gone.',
  ),
});

/** The passkey's code is at hand, since Safari asks for one only right after a click. */
function MemberSignIn() {
  const task = useTask();
  const [open, setOpen] = useState<'device' | 'help' | 'backup'>();
  const [usesNostr, setUsesNostr] = useState(false);
  const close = () => setOpen(undefined);
  return (
    <div className="stack">
      <Notice problem={useStore(isSignOutUntold) ? untold() : undefined} />
      {config.mail && (
        <>
          <MailForm />
          <p className="divider">{t('or')}</p>
        </>
      )}
      <Button
        tone={config.mail ? undefined : 'primary'}
        icon={Fingerprint}
        busy={task.busy}
        onClick={() => task.run(() => openPasskey(publicApi).then(signIn))}
      >
        {t('Sign in with a passkey')}
      </Button>
      <Notice problem={task.problem} />
      <Button icon={MonitorSmartphone} onClick={() => setOpen('device')}>
        {t('Sign in from another device')}
      </Button>
      <Button icon={Link} onClick={() => setOpen('help')}>
        {t('Ask an admin, or paste a link')}
      </Button>
      <Button tone="quiet" onClick={() => setOpen('backup')}>
        {t('Sign in with a backup')}
      </Button>
      {usesNostr ? (
        <NostrSignIn />
      ) : (
        <Button tone="quiet" onClick={() => setUsesNostr(true)}>
          {t('I use Nostr')}
        </Button>
      )}
      {open === 'device' && <OtherDeviceHelp onClose={close} />}
      {open === 'help' && <SignInHelp onClose={close} />}
      {open === 'backup' && <RestoreBackup onOpened={signIn} onClose={close} />}
    </div>
  );
}

export function SignIn() {
  const [isHelpOpen, setIsHelpOpen] = useState(false);
  if (config.community) return <MemberSignIn />;
  return (
    <div className="stack">
      <NostrSignIn />
      <p className="hint">{t('Your secret key stays in your signer. This page never asks for it.')}</p>
      <Button tone="quiet" onClick={() => setIsHelpOpen(true)}>
        {t('I have none of these')}
      </Button>
      {isHelpOpen && <SignInHelp onClose={() => setIsHelpOpen(false)} />}
    </div>
  );
}
