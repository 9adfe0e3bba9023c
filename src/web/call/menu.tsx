import type { LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import { createPortal } from 'react-dom';

/** A row of the control bar's menu. */
export function MenuItem({ icon: Icon, children, ...props }: { icon: LucideIcon } & ComponentProps<'button'>) {
  return (
    <button type="button" className="menu-item" {...props}>
      <Icon aria-hidden />
      {children}
    </button>
  );
}

/** For a dialog that a row opens, which would otherwise be hidden with the menu. */
export function OutsideMenu({ children }: { children: ReactNode }) {
  return createPortal(children, document.body);
}
