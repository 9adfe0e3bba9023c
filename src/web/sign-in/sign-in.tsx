import { Puzzle, Smartphone } from 'lucide-react';
import { useState } from 'react';
import { signInWithExtension } from '../nostr/signers.ts';
import { signIn } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { RemoteSigner } from './remote-signer.tsx';

export function SignIn() {
  const task = useTask();
  const [remote, setRemote] = useState(false);
  return (
    <div className="stack">
      <Button
        tone="primary"
        icon={Puzzle}
        busy={task.busy}
        onClick={() => task.run(() => signInWithExtension().then(signIn))}
      >
        Sign in with an extension
      </Button>
      <Button icon={Smartphone} onClick={() => setRemote(true)}>
        Sign in with a remote signer
      </Button>
      <Notice problem={task.problem} />
      <p className="hint">Your secret key stays in your signer. This page never asks for it.</p>
      {remote && (
        <Dialog title="Connect a remote signer" onClose={() => setRemote(false)}>
          <RemoteSigner />
        </Dialog>
      )}
    </div>
  );
}
