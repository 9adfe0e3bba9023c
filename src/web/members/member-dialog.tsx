import { npubEncode } from 'nostr-tools/nip19';
import { useState } from 'react';
import type { Member, MemberRequest } from '../../protocol/types.ts';
import { homePath } from '../config.ts';
import { MemberDevices } from '../devices/member-devices.tsx';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import { ownPerson } from '../own-person.ts';
import { inTeams } from '../teams/use-teams.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm, Dialog } from '../ui/dialog.tsx';
import { CopyField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { noteMembers } from './directory.ts';
import { type Edits, MemberForm } from './member-form.tsx';
import type { Managing } from './props.ts';
import { explained, noLongerAMember } from './refusals.ts';
import { Removal } from './removal.tsx';
import { WhichOne } from './which-one.tsx';

interface Props extends Managing {
  member: Member;
  isGone: boolean;
  isLastAdmin: boolean;
  onClose(): void;
}

export function MemberDialog({ session, member, isGone, isLastAdmin, onChange, onClose }: Props) {
  const { pubkey } = member;
  const name = useName({ pubkey, name: member.name ?? undefined });
  const [asking, setAsking] = useState<'removal' | 'promotion' | 'demotion'>();
  const isSelf = pubkey === ownPerson(session);

  async function change(request: Edits & Pick<MemberRequest, 'admin'>): Promise<void> {
    await explained(session, inTeams(session.api.setMember({ pubkey, ...request, expect: 'member' })), noLongerAMember);
    noteMembers([{ ...member, name: request.name ?? member.name, admin: request.admin ?? member.admin }]);
    await onChange();
  }

  if (asking === 'removal') {
    const onDone = isSelf ? () => location.assign(homePath) : onChange;
    return <Removal session={session} pubkey={pubkey} onDone={onDone} onClose={onClose} />;
  }
  if (asking === 'promotion') {
    return (
      <Confirm
        question={t('Make {name} an admin?', { name })}
        consequence={t('They can add, remove and sign in as anyone, you included, and are a host in every room.')}
        verb={t('Make admin')}
        onConfirm={() => change({ admin: true })}
        onClose={onClose}
      >
        <WhichOne member={member} />
      </Confirm>
    );
  }
  if (asking === 'demotion') {
    return (
      <Confirm
        question={isSelf ? t('Stop being an admin?') : t('Make {name} an ordinary member?', { name })}
        consequence={
          isSelf
            ? t('The join links that you made stop working for good. Only an admin can make you one again.')
            : t('The join links that they made stop working for good. Only an admin can make them one again.')
        }
        verb={t('Make ordinary member')}
        onConfirm={() => change({ admin: false })}
        onClose={onClose}
      >
        <WhichOne member={member} />
      </Confirm>
    );
  }
  if (isGone) {
    return (
      <Dialog title={name} onClose={onClose}>
        <Notice problem={noLongerAMember()} />
      </Dialog>
    );
  }
  return (
    <Dialog title={name} onClose={onClose}>
      <div className="stack">
        <WhichOne member={member} />
        <MemberForm session={session} member={member} onSave={change} onClose={onClose} />
        <MemberDevices session={session} member={member} name={name} isSelf={isSelf} onChange={onChange} />
        <details className="detail">
          <summary>{t('Technical details')}</summary>
          <CopyField label={t('Public key')} value={npubEncode(pubkey)} />
        </details>
        {isLastAdmin ? (
          <p className="hint">{t('You are the only admin. Make someone else one before you step down or leave.')}</p>
        ) : (
          <div className="stack">
            <Button key={String(member.admin)} onClick={() => setAsking(member.admin ? 'demotion' : 'promotion')}>
              {member.admin ? t('Make ordinary member') : t('Make admin')}
            </Button>
            <Button data-grave onClick={() => setAsking('removal')}>
              {isSelf ? t('Leave') : t('Remove')}
            </Button>
          </div>
        )}
      </div>
    </Dialog>
  );
}
