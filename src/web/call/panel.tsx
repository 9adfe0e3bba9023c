import { X } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { t } from '../i18n/t.ts';
import { IconButton } from '../ui/buttons.tsx';

/** A side panel. It takes the keyboard's focus, closes on Escape, and gives the focus back. */
export function Panel({ title, onClose, children }: { title: string; onClose(): void; children: ReactNode }) {
  const panel = useRef<HTMLElement>(null);
  // Read while rendering: by the time that effects run, a panel that this one replaces has moved the focus.
  const opener = useRef(document.activeElement);

  useEffect(() => {
    (panel.current?.querySelector('textarea') ?? panel.current)?.focus();
    const { current: button } = opener;
    return () => {
      if (button instanceof HTMLElement) button.focus();
    };
  }, []);

  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      if (event.key === 'Escape' && !document.querySelector('dialog[open]')) onClose();
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, [onClose]);

  return (
    <section className="panel" ref={panel} tabIndex={-1} aria-label={title}>
      <div className="title-row">
        <h2>{title}</h2>
        <IconButton label={t('Close panel')} icon={X} tone="quiet" onClick={onClose} />
      </div>
      {children}
    </section>
  );
}

export function Group({ title, action, children }: { title: string; action?: ReactNode; children: ReactNode }) {
  return (
    <section className="group" aria-label={title}>
      <div className="group-heading">
        <h3>{title}</h3>
        {action}
      </div>
      {children}
    </section>
  );
}
