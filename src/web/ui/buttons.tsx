import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ComponentProps } from 'react';

interface ButtonProps extends ComponentProps<'button'> {
  tone?: 'primary' | 'danger' | 'quiet';
  icon?: LucideIcon;
  small?: boolean;
  /** Shows a spinner. The button is not disabled, which would take the keyboard's focus away. */
  busy?: boolean;
}

export function Spinner() {
  return <LoaderCircle className="spinner" aria-hidden />;
}

export function Button({ tone, icon: Icon, small, busy, children, ...props }: ButtonProps) {
  return (
    <button type="button" className="button" data-tone={tone} data-small={small} aria-busy={busy} {...props}>
      {busy ? <Spinner /> : Icon && <Icon aria-hidden />}
      {children}
    </button>
  );
}

interface IconButtonProps extends ComponentProps<'button'> {
  label: string;
  icon: LucideIcon;
  tone?: 'off' | 'active' | 'danger' | 'quiet';
  badge?: number;
}

export function IconButton({ label, icon: Icon, tone, badge, children, ...props }: IconButtonProps) {
  return (
    <button type="button" className="icon-button" data-tone={tone} aria-label={label} title={label} {...props}>
      <Icon aria-hidden />
      {children}
      {badge ? (
        <span className="count" aria-hidden>
          {badge > 99 ? '99+' : badge}
        </span>
      ) : null}
    </button>
  );
}
