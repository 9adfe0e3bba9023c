import { type ReactNode, useState } from 'react';
import { t } from '../i18n/t.ts';
import type { KeptKey } from '../nostr/signers.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Form, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { openBackup } from './backup.ts';
import '../styles/members.css';

const MAX_FILE_BYTES = 10_000;

interface Props {
  /** A code that came in the page's link. */
  given?: string;
  onOpened(key: KeptKey): void;
  onClose(): void;
  children?: ReactNode;
}

export function RestoreBackup({ given, onOpened, onClose, children }: Props) {
  const task = useTask();
  const [hasFile, setHasFile] = useState(false);

  async function restore(fields: FormData): Promise<void> {
    const file = fields.get('file');
    const inFile = file instanceof File ? await file.slice(0, MAX_FILE_BYTES).text() : '';
    onOpened(await openBackup(given ?? (String(fields.get('code')).trim() || inFile), String(fields.get('password'))));
  }

  return (
    <Dialog title={t('Sign in with a backup')} onClose={onClose}>
      <Form onSubmit={(fields) => task.run(() => restore(fields))}>
        {children}
        {given ? (
          <p className="muted">{t('Type the password that you chose for this backup.')}</p>
        ) : (
          <>
            <TextField
              label={t('Backup file')}
              name="file"
              type="file"
              required={false}
              onChange={({ target }) => setHasFile(!!target.value)}
            />
            <TextField
              label={t('Or its code')}
              name="code"
              placeholder="ncryptsec1…"
              required={!hasFile}
              spellCheck={false}
            />
          </>
        )}
        <TextField label={t('Password')} name="password" type="password" autoComplete="current-password" />
        <Notice problem={task.problem} />
        <Button type="submit" tone="primary" busy={task.busy}>
          {t('Sign in')}
        </Button>
      </Form>
    </Dialog>
  );
}
