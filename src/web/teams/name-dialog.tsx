import { t } from '../i18n/t.ts';
import { explained } from '../members/refusals.ts';
import { RenameForm } from '../members/rename-form.tsx';
import type { Problem } from '../problems.ts';
import type { Session } from '../session.ts';
import { Dialog } from '../ui/dialog.tsx';

interface Props {
  session: Session;
  /** A new team has none. */
  name?: string;
  onSave(name: string): Promise<void>;
  onClose(): void;
}

const nameIsTaken = (): Problem => ({
  title: t('Another team has this name'),
  advice: t('Choose another name, or use that team.'),
});

export function TeamNameDialog({ session, name, onSave, onClose }: Props) {
  return (
    <Dialog title={name ? t('Rename team') : t('New team')} onClose={onClose}>
      <RenameForm
        label={t('Team name')}
        name={name}
        verb={name ? undefined : t('Make team')}
        onSave={(given) => explained(session, onSave(given), nameIsTaken)}
        onClose={onClose}
      />
    </Dialog>
  );
}
