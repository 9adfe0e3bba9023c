import { useState } from 'react';
import type { Member, MemberRequest } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { TeamChoices } from '../teams/team-choices.tsx';
import { useTeams } from '../teams/use-teams.ts';
import { Button } from '../ui/buttons.tsx';
import { Form } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { EmailField, emailIn } from './email-field.tsx';
import { NameField, nameIn } from './name-field.tsx';

export type Edits = Pick<MemberRequest, 'name' | 'email' | 'add_teams' | 'remove_teams'>;

interface Props {
  session: Session;
  member: Member;
  onSave(edits: Edits): Promise<void>;
  onClose(): void;
}

/** What is put back as it was is no edit. */
const unless = <Value,>(held: Value, given: Value) => (given === held ? undefined : given);

/** A member's name, address and teams. It sends only what was changed here, so it undoes nobody else's work. */
export function MemberForm({ session, member, onSave, onClose }: Props) {
  const task = useTask();
  const { value: teams = [], refresh } = useTeams(session);
  const [name, setName] = useState<string>();
  const [email, setEmail] = useState<string>();
  const [ticks, setTicks] = useState<Record<string, boolean | undefined>>({});
  const wasIn = (id: string) => member.teams?.includes(id) === true;

  function ticked(tick: boolean): string[] | undefined {
    const ids = teams.map(({ id }) => id).filter((id) => ticks[id] === tick);
    return ids.length > 0 ? ids : undefined;
  }

  async function save(fields: FormData): Promise<void> {
    const edits: Edits = {
      name: name === undefined ? undefined : nameIn(fields) || undefined,
      email: email === undefined ? undefined : emailIn(email),
      add_teams: ticked(true),
      remove_teams: ticked(false),
    };
    if (Object.values(edits).some((edit) => edit !== undefined)) await onSave(edits).finally(refresh);
    onClose();
  }

  return (
    <Form onSubmit={(fields) => task.run(() => save(fields))}>
      <NameField
        label={t('Name')}
        required={member.name !== null}
        value={name ?? member.name ?? ''}
        onChange={({ target }) => setName(unless(member.name ?? '', target.value))}
      />
      <EmailField
        label={t('E-mail address')}
        value={email ?? member.email ?? ''}
        onChange={(typed) => setEmail(unless(member.email ?? '', typed))}
      />
      {email && (
        <p className="hint">{t('Check it well: whoever reads this mailbox can be sent a link to sign in as them.')}</p>
      )}
      <TeamChoices
        teams={teams}
        isIn={(id) => ticks[id] ?? wasIn(id)}
        onTick={(id, tick) => setTicks({ ...ticks, [id]: unless(wasIn(id), tick) })}
      />
      <Notice problem={task.problem} />
      <Button type="submit" tone="primary" busy={task.busy}>
        {t('Save')}
      </Button>
    </Form>
  );
}
