import { npubEncode } from 'nostr-tools/nip19';
import { useState } from 'react';
import type { Member, MemberRequest } from '../../protocol/types.ts';
import { homePath } from '../config.ts';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm, Dialog } from '../ui/dialog.tsx';
import { CopyField } from '../ui/fields.tsx';
import type { Managing } from './props.ts';
import { Removal } from './removal.tsx';
import { RenameForm } from './rename-form.tsx';

interface Props extends Managing {
  member: Member;
  isLastAdmin: boolean;
  onClose(): void;
}

export function MemberDialog({ session, member, isLastAdmin, onChange, onClose }: Props) {
  const { pubkey } = member;
  const name = useName({ pubkey });
  const [asking, setAsking] = useState<'removal' | 'promotion' | 'demotion'>();
  const isSelf = pubkey === session.signer.pubkey;
  const change = (request: Omit<MemberRequest, 'pubkey'>) =>
    session.api.setMember({ pubkey, ...request }).then(onChange);

  if (asking === 'removal') {
    const onDone = isSelf ? () => location.assign(homePath) : onChange;
    return <Removal session={session} pubkey={pubkey} onDone={onDone} onClose={onClose} />;
  }
  if (asking === 'promotion') {
    return (
      <Confirm
        question={t('Make {name} an admin?', { name })}
        consequence={t('They can add and remove anyone, you included, and are a host in every room.')}
        verb={t('Make admin')}
        onConfirm={() => change({ admin: true })}
        onClose={onClose}
      />
    );
  }
  if (asking === 'demotion') {
    return (
      <Confirm
        question={isSelf ? t('Stop being an admin?') : t('Make {name} an ordinary member?', { name })}
        consequence={
          isSelf
            ? t('The join links that you made stop working. Only an admin can undo this.')
            : t('The join links that they made stop working. Only an admin can undo this.')
        }
        verb={t('Make ordinary member')}
        onConfirm={() => change({ admin: false })}
        onClose={onClose}
      />
    );
  }
  return (
    <Dialog title={name} onClose={onClose}>
      <div className="stack">
        <RenameForm label={t('Name')} name={member.name} onSave={(name) => change({ name }).then(onClose)} />
        <CopyField label={t('Public key')} value={npubEncode(pubkey)} />
        {isLastAdmin ? (
          <p className="hint">{t('You are the only admin. Make someone else one before you step down or leave.')}</p>
        ) : (
          <div className="stack">
            <Button onClick={() => setAsking(member.admin ? 'demotion' : 'promotion')}>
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
