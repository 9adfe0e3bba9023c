import { FileSpreadsheet } from 'lucide-react';
import { type ComponentProps, useState } from 'react';
import { t } from '../i18n/t.ts';
import { NewJoinLink } from '../members/join-links.tsx';
import type { Managing } from '../members/props.ts';
import { Button, Spinner } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { later } from '../ui/later.tsx';
import { OnePerson } from './one-person.tsx';
import { OneLink } from './outcome.tsx';
import './invitations.css';

const FromSheet = later(async () => (await import('./from-sheet.tsx')).FromSheet, <Spinner />);

export function InviteDialog({ onClose, ...managing }: Managing & { onClose(): void }) {
  const { session } = managing;
  const [way, setWay] = useState<'sheet' | 'many'>();
  const [made, setMade] = useState<ComponentProps<typeof OneLink>>();

  if (way === 'many') return <NewJoinLink onClose={onClose} {...managing} />;
  if (way === 'sheet') {
    return (
      <Dialog key="sheet" title={t('Invite from a spreadsheet')} onClose={onClose}>
        <div className="invite-wide">
          <FromSheet session={session} />
        </div>
      </Dialog>
    );
  }
  if (made) {
    return (
      <Dialog key="ready" title={t('Your join link is ready')} onClose={onClose}>
        <div className="stack">
          <OneLink {...made} />
          <Button onClick={() => setMade(undefined)}>{t('Invite someone else')}</Button>
        </div>
      </Dialog>
    );
  }
  return (
    <Dialog title={t('Invite people')} onClose={onClose}>
      <div className="stack invite-before">
        <p className="muted">
          {t('Each person gets a link of their own, which works once. They need no app or account.')}
        </p>
        <Button icon={FileSpreadsheet} onClick={() => setWay('sheet')}>
          {t('Invite from a spreadsheet')}
        </Button>
        <h3>{t('Or invite one person')}</h3>
      </div>
      <OnePerson session={session} onMade={setMade} />
      <div className="stack invite-after">
        <Button tone="quiet" onClick={() => setWay('many')}>
          {t('Other kinds of link')}
        </Button>
      </div>
    </Dialog>
  );
}
