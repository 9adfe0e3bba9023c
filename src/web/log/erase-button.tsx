import { useState } from 'react';
import { t } from '../i18n/t.ts';
import type { Managing } from '../members/props.ts';
import { explained } from '../members/refusals.ts';
import { whatErasingDoes } from '../members/removal.tsx';
import { ProblemError } from '../problems.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { useTagIfAlike } from './logged-name.tsx';

/** For someone who has gone, and so is in no list but the log. */
export function EraseButton({ session, pubkey, name, onChange }: Managing & { pubkey: string; name: string }) {
  const [isAsking, setAsking] = useState(false);
  const tag = useTagIfAlike(pubkey, name);
  const who = { name: tag ? `${name} ${tag}` : name };

  async function erase(): Promise<void> {
    // Erasing a member would remove them, and leave their ways back open.
    if ((await session.api.memberPage({ search: pubkey })).members.length > 0) {
      throw new ProblemError({
        title: t('That person is a member again'),
        advice: t('Nothing was changed. To erase them, remove them from the member list.'),
      });
    }
    await session.api.removeMember(pubkey, { erase: true });
    await onChange();
  }

  return (
    <>
      <Button small data-grave aria-label={t('Erase {name}', who)} onClick={() => setAsking(true)}>
        {t('Erase')}
      </Button>
      {isAsking && (
        <Confirm
          question={t('Erase the name and e-mail address of {name}?', who)}
          consequence={whatErasingDoes()}
          verb={t('Erase for good')}
          onConfirm={() => explained(session, erase())}
          onClose={() => setAsking(false)}
        />
      )}
    </>
  );
}
