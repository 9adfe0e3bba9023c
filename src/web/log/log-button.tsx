import { ScrollText } from 'lucide-react';
import { useState } from 'react';
import { t } from '../i18n/t.ts';
import { Button } from '../ui/buttons.tsx';
import { later } from '../ui/later.tsx';
import type { LogProps } from './log-dialog.tsx';

const LogDialog = later(async () => (await import('./log-dialog.tsx')).LogDialog);

export function LogButton(props: LogProps) {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button icon={ScrollText} onClick={() => setOpen(true)}>
        {t('Log')}
      </Button>
      {isOpen && <LogDialog {...props} onClose={() => setOpen(false)} />}
    </>
  );
}
