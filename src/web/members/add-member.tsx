import { useState } from 'react';
import { PersonNotFound, resolvePerson } from '../../protocol/people.ts';
import type { Member } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { isOnLoopback } from '../link-hints.ts';
import { adviceFrom, ProblemError } from '../problems.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Form, NOT_BLANK, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { NameField, nameIn } from './name-field.tsx';
import { PersonRow } from './person-row.tsx';
import type { Managing } from './props.ts';
import { explained } from './refusals.ts';

async function keyIn(pasted: string): Promise<string> {
  try {
    return await resolvePerson(pasted, { allowLoopback: isOnLoopback });
  } catch (error) {
    throw error instanceof PersonNotFound
      ? new ProblemError({
          title: t('Nobody was added'),
          ...adviceFrom(error, t('Check the public key, profile link or Nostr address. Never paste a secret key.')),
        })
      : error;
  }
}

export function AddMember({ session, onChange, onClose }: Managing & { onClose(): void }) {
  const task = useTask();
  const [added, setAdded] = useState<Pick<Member, 'pubkey' | 'name'>[]>([]);

  async function add(fields: FormData): Promise<void> {
    const pubkey = await keyIn(String(fields.get('person')));
    const request = { pubkey, name: nameIn(fields) || undefined, expect: 'not_member' } as const;
    await explained(session, session.api.setMember(request), () => ({
      title: t('Nobody was added'),
      advice: t('That person is a member already.'),
    }));
    await onChange();
    setAdded([{ pubkey, name: request.name ?? null }, ...added]);
  }

  return (
    <Dialog title={t('Add by key')} onClose={onClose}>
      <Form key={added.length} onSubmit={(fields) => task.run(() => add(fields))}>
        <TextField
          label={t('Public key, profile link or Nostr address')}
          name="person"
          placeholder={t('npub1… or ada@example.org')}
          pattern={NOT_BLANK}
          spellCheck={false}
          autoCapitalize="none"
          autoFocus={added.length > 0}
        />
        <NameField label={t('Name, if you like')} required={false} />
        <Notice problem={task.problem} />
        <Button type="submit" tone="primary" busy={task.busy}>
          {t('Add member')}
        </Button>
      </Form>
      <ul aria-label={t('Added')} aria-live="polite">
        {added.map((person) => (
          <PersonRow key={person.pubkey} {...person} notes={[t('Added')]} />
        ))}
      </ul>
    </Dialog>
  );
}
