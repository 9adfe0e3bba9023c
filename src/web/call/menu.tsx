import type { LucideIcon } from 'lucide-react';
import { type ComponentProps, type ReactNode, useEffect, useId, useRef } from 'react';
import { IconButton } from '../ui/buttons.tsx';

interface FlyoutProps {
  label: string;
  icon: LucideIcon;
  className: string;
  open: boolean;
  onOpen(open: boolean): void;
  children: ReactNode;
}

/** A button of the control bar, and what it opens above itself. Safari 16 has no `popover`. */
export function Flyout({ label, icon, className, open, onOpen, children }: FlyoutProps) {
  const button = useRef<HTMLButtonElement>(null);
  const content = useRef<HTMLDivElement>(null);

  useEffect(() => {
    if (!open) return undefined;
    function closeIfOutside({ target }: Event): void {
      const isInside = target instanceof Node && [button, content].some(({ current }) => current?.contains(target));
      if (!isInside) onOpen(false);
    }
    function onKey(event: KeyboardEvent): void {
      if (event.key !== 'Escape') return;
      // Or an open panel would close too.
      event.stopPropagation();
      onOpen(false);
      button.current?.focus();
    }
    const listening = new AbortController();
    const options = { signal: listening.signal, capture: true };
    addEventListener('pointerdown', closeIfOutside, options);
    addEventListener('focusin', closeIfOutside, options);
    addEventListener('keydown', onKey, options);
    return () => listening.abort();
  }, [open, onOpen]);

  return (
    <>
      <IconButton ref={button} label={label} icon={icon} aria-expanded={open} onClick={() => onOpen(!open)} />
      {open && (
        <div ref={content} className={`flyout ${className}`}>
          {children}
        </div>
      )}
    </>
  );
}

export interface MenuEntry {
  label: string;
  /** What it does, where the label cannot say. */
  hint?: string;
  icon: LucideIcon;
  onClick(): void;
}

type ItemProps = Omit<MenuEntry, 'onClick'> & ComponentProps<'button'>;

export function MenuItem({ label, hint, icon: Icon, ...props }: ItemProps) {
  const hintId = useId();
  return (
    <>
      <button type="button" className="menu-item" aria-describedby={hint && hintId} {...props}>
        <Icon aria-hidden />
        {label}
      </button>
      {hint && (
        <p id={hintId} className="hint menu-hint">
          {hint}
        </p>
      )}
    </>
  );
}
