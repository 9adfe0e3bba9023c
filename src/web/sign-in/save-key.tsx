import { Download, FileKey, Fingerprint } from 'lucide-react';
import { useState } from 'react';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import type { KeptKey } from '../nostr/signers.ts';
import { roomKeysOf } from '../own-rooms.ts';
import { ProblemError } from '../problems.ts';
import { saveFile } from '../save-file.ts';
import { noteKeyHasCopy, type Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog, DoneButton } from '../ui/dialog.tsx';
import { CopyField, Form, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { QrCode } from '../ui/qr-code.tsx';
import { useTask } from '../ui/use-task.ts';
import { MIN_PASSWORD_LENGTH, makeBackup } from './backup.ts';
import { useNewPasskey } from './use-new-passkey.ts';

function PasswordForm({ kept, onMade }: { kept: KeptKey; onMade(code: string): void }) {
  const task = useTask();
  async function make(fields: FormData): Promise<void> {
    const password = String(fields.get('password'));
    if (password !== fields.get('again')) {
      throw new ProblemError({ title: t('The two passwords differ'), advice: t('Type the same one in both fields.') });
    }
    onMade(await makeBackup(kept, password));
  }
  const secret = { type: 'password', autoComplete: 'new-password', minLength: MIN_PASSWORD_LENGTH };
  return (
    <Form onSubmit={(fields) => task.run(() => make(fields))}>
      <p className="muted">
        {t(
          'Choose a password of {length} characters or more. Nobody can reset it, and the backup is useless without it.',
          { length: MIN_PASSWORD_LENGTH },
        )}
      </p>
      <TextField label={t('Password')} name="password" {...secret} />
      <TextField label={t('Password again')} name="again" {...secret} />
      <Notice problem={task.problem} />
      <Button type="submit" tone="primary" busy={task.busy}>
        {t('Make backup')}
      </Button>
    </Form>
  );
}

/** Only its owner's word counts as a copy: a download can be cancelled unseen. */
function MadeBackup({ code, onSaved }: { code: string; onSaved(): void }) {
  return (
    <div className="stack">
      <div className="offer">
        <QrCode text={`${config.operatorUrl}/#backup=${code}`} label={t('QR code of your backup')} />
        <div className="stack">
          <p className="muted">
            {t('Keep the file somewhere safe. To sign in on your phone, scan this code with it.')}
          </p>
          <Button
            icon={Download}
            onClick={() => saveFile(`${location.hostname}-account.txt`, 'text/plain', `${code}\n`)}
          >
            {t('Download file')}
          </Button>
        </div>
      </div>
      <CopyField label={t('Backup code')} value={code} />
      <Button tone="primary" onClick={onSaved}>
        {t('I have saved it')}
      </Button>
    </div>
  );
}

interface Props {
  session: Session;
  kept: KeptKey;
  onClose(): void;
}

export function SaveKey({ session, kept, onClose }: Props) {
  const task = useTask();
  const passkey = useNewPasskey(session, kept, useName(kept));
  const [step, setStep] = useState<'choice' | 'password' | 'passkey saved'>('choice');
  const [code, setCode] = useState<string>();

  async function savePasskey(): Promise<void> {
    noteKeyHasCopy(await passkey.add());
    setStep('passkey saved');
  }

  function finishBackup(): void {
    noteKeyHasCopy();
    onClose();
  }

  if (code) {
    return (
      <Dialog key="code" title={t('Your backup')} onClose={onClose}>
        <MadeBackup code={code} onSaved={finishBackup} />
      </Dialog>
    );
  }
  if (step === 'password') {
    return (
      <Dialog key={step} title={t('Make a backup file')} onClose={onClose}>
        <PasswordForm kept={kept} onMade={setCode} />
      </Dialog>
    );
  }
  if (step === 'passkey saved') {
    return (
      <Dialog key={step} title={t('Your passkey is ready')} onClose={onClose}>
        <div className="stack">
          <p className="muted">
            {t('On any device that has it, open {site} and choose “Sign in with a passkey”.', { site: location.host })}
          </p>
          <DoneButton />
        </div>
      </Dialog>
    );
  }
  return (
    <Dialog key={step} title={t('Save your account')} onClose={onClose}>
      <div className="stack">
        <p className="muted">
          {t('Either of these signs you in on another device, or here if this browser forgets you.')}
        </p>
        <Button tone="primary" icon={Fingerprint} busy={task.busy} onClick={() => task.run(savePasskey)}>
          {passkey.isUntried ? t('Try the new passkey') : t('Add a passkey')}
        </Button>
        <p className="hint">
          {passkey.isUntried
            ? t('Your account is not saved until the new passkey has been used once.')
            : t('Uses your fingerprint, face or screen lock, twice: to make it and to try it.')}
        </p>
        <Notice problem={task.problem} />
        <Button icon={FileKey} onClick={() => setStep('password')}>
          {t('Make a backup file')}
        </Button>
        <p className="hint">{t('Locked with a password. It works in any browser, and in Nostr apps.')}</p>
        {roomKeysOf(session).size > 0 && (
          <p className="muted">{t('Neither holds the keys of your encrypted rooms. Keep their links too.')}</p>
        )}
      </div>
    </Dialog>
  );
}
