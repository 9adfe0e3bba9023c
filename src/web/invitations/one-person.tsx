import { useState } from 'react';
import { cleanEmail } from '../../protocol/email.ts';
import type { NamedLink } from '../../sheets/inviting.ts';
import { t } from '../i18n/t.ts';
import { EmailField } from '../members/email-field.tsx';
import { NameField, nameIn } from '../members/name-field.tsx';
import { explained } from '../members/refusals.ts';
import { ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';
import { TeamChoices } from '../teams/team-choices.tsx';
import { useTeams } from '../teams/use-teams.ts';
import { Button } from '../ui/buttons.tsx';
import { Form } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { DeliveryFields, deliveryIn } from './delivery.tsx';
import { readAgain } from './reads.ts';
import { noteUnsaved } from './unsaved-links.ts';
import { whyNotInvited } from './wording.ts';

interface Props {
  session: Session;
  onMade(made: { link: NamedLink; isMailed: boolean }): void;
}

export function OnePerson({ session, onMade }: Props) {
  const { api } = session;
  const task = useTask();
  const teams = useTeams(session).value ?? [];
  const [ticks, setTicks] = useState<Record<string, boolean>>({});
  const [address, setAddress] = useState('');
  // The admin has been told that this name or address is taken, and may know that it is someone else.
  const [isWarned, setWarned] = useState(false);

  async function make(fields: FormData): Promise<void> {
    const refusal = (advice: string) => new ProblemError({ title: t('No link was made'), advice });
    const person = {
      name: nameIn(fields),
      email: cleanEmail(address),
      teams: teams.map(({ id }) => id).filter((id) => ticks[id]),
    };
    if (address.trim() && !person.email) throw refusal(whyNotInvited('bad_email'));
    const delivery = deliveryIn(fields);
    const anyway = async () => {
      const link = await api.memberInvite({ ...person, ...delivery });
      return { invites: [{ ...link, name: person.name, email: person.email ?? null }], skipped: [] };
    };
    const { invites, skipped } = await (isWarned ? anyway() : api.inviteMembers({ people: [person], ...delivery }));
    const [[link], reason] = [invites, skipped[0]?.reason ?? 'try_again'];
    void readAgain();
    if (!link) {
      setWarned(reason === 'member' || reason === 'invited');
      const hint = reason === 'member' ? t('To get a member back in, send them a sign-in link from the list.') : '';
      throw refusal(`${whyNotInvited(reason)} ${hint}`.trim());
    }
    if (!delivery.send) noteUnsaved([link]);
    onMade({ link, isMailed: delivery.send === true });
  }

  return (
    <Form onSubmit={(fields) => task.run(() => explained(session, make(fields)))}>
      <NameField label={t('Name')} onChange={() => setWarned(false)} />
      <EmailField
        value={address}
        onChange={(typed) => {
          setAddress(typed);
          setWarned(false);
        }}
      />
      <TeamChoices
        teams={teams}
        isIn={(id) => ticks[id] === true}
        onTick={(id, tick) => setTicks({ ...ticks, [id]: tick })}
      />
      <DeliveryFields session={session} hasAddress={address.trim() !== ''} />
      <Notice problem={task.problem} />
      <Button type="submit" tone="primary" busy={task.busy}>
        {isWarned ? t('This is someone else: invite them') : t('Make personal link')}
      </Button>
    </Form>
  );
}
