import { useEffect, useState } from 'react';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { offerConnection, signInWithBunker } from '../nostr/signers.ts';
import { signIn } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { CopyField, Form, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { QrCode } from '../ui/qr-code.tsx';
import { useTask } from '../ui/use-task.ts';
import { ApprovalPrompt } from './approval-prompt.tsx';

function ConnectionOffer() {
  const [uri, setUri] = useState<string>();
  const [failed, setFailed] = useState(false);
  useEffect(() => {
    const closed = new AbortController();
    const offer = offerConnection(closed.signal);
    setUri(offer.uri);
    offer.signedIn.then(signIn).catch(() => setFailed(true));
    return () => closed.abort();
  }, []);

  if (failed) {
    const advice = t('Close this window and open it again for a new code, or paste a bunker link below.');
    return <Notice problem={{ title: t('No signer connected with the code'), advice }} />;
  }
  if (!uri) return null;
  return (
    <>
      <div className="offer">
        <QrCode text={uri} label={t('QR code of the connection link')} />
        <div className="stack">
          <p className="muted">{t('Scan this code with your signer app, and approve the connection there.')}</p>
          <a className="button" href={uri}>
            {t('Open signer app')}
          </a>
        </div>
      </div>
      <CopyField label={t('Connection link')} value={uri} />
    </>
  );
}

/** Both ways to meet a NIP-46 signer: it scans our link, or we are given its own. */
export function RemoteSigner() {
  const task = useTask();
  return (
    <div className="stack">
      {config.relays.length > 0 && (
        <>
          <ConnectionOffer />
          <p className="divider">{t('or')}</p>
        </>
      )}
      <Form onSubmit={(fields) => task.run(() => signInWithBunker(String(fields.get('bunker'))).then(signIn))}>
        <TextField label={t('Bunker link')} name="bunker" placeholder="bunker://…" spellCheck={false} />
        <Notice problem={task.problem} />
        <ApprovalPrompt />
        <Button type="submit" tone="primary" busy={task.busy}>
          {task.busy ? t('Waiting for your signer') : t('Connect')}
        </Button>
      </Form>
    </div>
  );
}
