import { useEffect } from 'react';
import { t } from '../../i18n/t.ts';
import { Store, useStore } from '../../store.ts';
import { Button } from '../../ui/buttons.tsx';
import { CancelButton, Dialog } from '../../ui/dialog.tsx';
import { Notice } from '../../ui/notice.tsx';
import { useTask } from '../../ui/use-task.ts';
import { useCall } from '../context.ts';
import { type Kind, start, useCaptureState } from './capture.ts';

/** What a host has asked to start in an encrypted call. It lives here since the menu that asked may have closed. */
export const awaitingConsent = new Store<Kind | undefined>(undefined);

interface Props {
  title: string;
  lead: string;
  kinds: Kind[];
  onClose(): void;
}

export function KeyDialog({ title, lead, kinds, onClose }: Props) {
  const call = useCall();
  const { locked, call_locked } = useCaptureState();
  const task = useTask();
  async function handOver(): Promise<void> {
    for (const kind of kinds) await start(call, kind, call.key);
    onClose();
  }
  return (
    <Dialog title={title} onClose={onClose}>
      <div className="stack">
        <p>{lead}</p>
        <ul className="key-consequences">
          <li>{t('The server, and whoever runs it, will be able to hear and see this call, and read its chat.')}</li>
          {kinds.includes('recording') && <li>{t('The recording is stored without end-to-end encryption.')}</li>}
          {kinds.includes('recording') && !locked && !call_locked && (
            <li>{t('Every member can play it, even without the key.')}</li>
          )}
          {kinds.includes('captions') && <li>{t('Everyone’s speech is sent on to a speech server.')}</li>}
          <li>
            {t(
              'The key is held in memory only, but you cannot take it back. It also opens later calls that use this link.',
            )}
          </li>
          <li>{t('Everyone in the call is told.')}</li>
        </ul>
        <Notice problem={task.problem} />
        <div className="actions">
          <CancelButton />
          <Button tone="danger" busy={task.busy} onClick={() => task.run(handOver)}>
            {t('Hand over the key')}
          </Button>
        </div>
      </div>
    </Dialog>
  );
}

export function ConsentToStart() {
  const kind = useStore(awaitingConsent);
  useEffect(() => () => awaitingConsent.set(undefined), []);
  if (!kind) return null;
  return (
    <KeyDialog
      title={kind === 'recording' ? t('Record this encrypted call?') : t('Caption this encrypted call?')}
      lead={t('This call is end-to-end encrypted, so you would have to give the server its key.')}
      kinds={[kind]}
      onClose={() => awaitingConsent.set(undefined)}
    />
  );
}
