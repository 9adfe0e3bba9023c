import { Check, X } from 'lucide-react';
import { type MouseEvent, type ReactNode, type SyntheticEvent, useEffect, useId, useRef } from 'react';
import { t } from '../i18n/t.ts';
import { Button, IconButton } from './buttons.tsx';
import { Notice } from './notice.tsx';
import { useTask } from './use-task.ts';

export function Dialog({ title, onClose, children }: { title: string; onClose(): void; children: ReactNode }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>(':scope > form input')?.focus();
  }, []);
  // React also passes on the closing of a dialog that is inside this one.
  const onOwnClose = ({ target }: SyntheticEvent) => target === dialog.current && onClose();
  return (
    <dialog ref={dialog} className="card" aria-labelledby={titleId} onClose={onOwnClose}>
      <div className="title-row">
        <h2 id={titleId}>{title}</h2>
        <IconButton label={t('Close')} icon={X} tone="quiet" onClick={() => dialog.current?.close()} />
      </div>
      {children}
    </dialog>
  );
}

const closeDialog = ({ currentTarget }: MouseEvent) => currentTarget.closest('dialog')?.close();

/** Closes the dialog that it is in. */
export function CancelButton() {
  return <Button onClick={closeDialog}>{t('Cancel')}</Button>;
}

export function DoneButton() {
  return (
    <Button tone="primary" icon={Check} onClick={closeDialog}>
      {t('Done')}
    </Button>
  );
}

interface ConfirmProps {
  question: string;
  consequence: string;
  verb: string;
  onConfirm(): Promise<unknown>;
  onClose(): void;
  /** Shown below the consequence. */
  children?: ReactNode;
}

/** Asks before something that cannot be undone. */
export function Confirm({ question, consequence, verb, onConfirm, onClose, children }: ConfirmProps) {
  const task = useTask();
  return (
    <Dialog title={question} onClose={onClose}>
      <div className="stack">
        <p className="muted">{consequence}</p>
        {children}
        <Notice problem={task.problem} />
        <div className="actions">
          <CancelButton />
          <Button tone="danger" busy={task.busy} onClick={() => task.run(() => onConfirm().then(onClose))}>
            {verb}
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
