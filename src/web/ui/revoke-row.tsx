import { type ComponentProps, type ReactNode, useState } from 'react';
import { t } from '../i18n/t.ts';
import { Button } from './buttons.tsx';
import { Confirm } from './dialog.tsx';

interface Props extends Omit<ComponentProps<typeof Confirm>, 'onClose'> {
  label: string;
  hint: ReactNode;
}

/** A link that was given out, in a list. Revoking it is asked about first. */
export function RevokeRow({ label, hint, ...confirm }: Props) {
  const [asking, setAsking] = useState(false);
  return (
    <li className="listed">
      <div className="listed-text">
        <span>{label}</span>
        <span className="hint">{hint}</span>
      </div>
      <Button small data-grave onClick={() => setAsking(true)}>
        {t('Revoke')}
      </Button>
      {asking && <Confirm {...confirm} onClose={() => setAsking(false)} />}
    </li>
  );
}
