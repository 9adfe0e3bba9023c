import { LogIn } from 'lucide-react';
import { generateSecretKey } from 'nostr-tools/pure';
import { useState } from 'react';
import type { MemberInviteOffer } from '../../protocol/types.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { isMadeHere, type KeptKey, keptKey } from '../nostr/signers.ts';
import { currentKey, type Session } from '../session.ts';
import { SaveKeyDialog } from '../sign-in/key-nudge.tsx';
import { RoomKeysAtStake } from '../sign-in/room-keys-at-stake.tsx';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { CardPage, HomeLink, whoIs } from '../ui/page.tsx';
import { Name } from '../ui/people.tsx';
import { useTask } from '../ui/use-task.ts';
import { actionOf, leadOf, titleOf } from './offer-words.ts';

/**
 * Whom the key that is signed in is here: the link's own person (`same`), someone else (`taken`), a device that was
 * `withdrawn`, or nobody yet (`free`).
 */
export type Holder = 'same' | 'taken' | 'withdrawn' | 'free';

interface Props {
  offer: MemberInviteOffer;
  session: Session;
  holder: Holder;
  /** With a key, that takes the place of the session's. */
  onUse(key?: KeptKey): Promise<void>;
}

/** A link with someone's name, in a browser that is signed in already. */
export function SwitchAccount({ offer, session, holder, onUse }: Props) {
  const task = useTask();
  const kept = useStore(currentKey);
  // The same at each try, since the link may have gone to one whose answer was lost.
  const [newKey] = useState(() => keptKey(generateSecretKey(), { hasCopy: false }));
  const [saving, setSaving] = useState(false);
  const hasSpareNostrKey = holder !== 'same' && holder !== 'taken' && (!kept || !isMadeHere(kept));

  if (holder === 'same' && !offer.replace) {
    const lead = t('To sign in on another device, open this link there.');
    return (
      <CardPage icon={LogIn} title={t('You are signed in already')} lead={lead}>
        <HomeLink />
      </CardPage>
    );
  }
  // The devices that are to be signed out may hold a copy of this key.
  const keepsKey = holder === 'same' && (!kept || (!kept.hasCopy && kept.source !== 'cookie'));
  return (
    <CardPage icon={LogIn} title={titleOf(offer)} lead={leadOf(offer)}>
      {holder === 'taken' && (
        <p>
          {rich(
            'This browser is signed in as {name}, and going on signs that account out. To use it again you would need its passkey, backup or signer, or a sign-in link.',
            { name: <Name who={whoIs(session)} /> },
          )}
        </p>
      )}
      {holder === 'same' && kept && !keepsKey && <p>{t('Your passkeys and backups stop working too.')}</p>}
      {hasSpareNostrKey && (
        <p>{t('This browser is signed in with a Nostr key. Going on signs that out, unless you choose to use it.')}</p>
      )}
      {!keepsKey && <RoomKeysAtStake session={session} />}
      <Notice problem={task.problem} />
      <Button tone="primary" busy={task.busy} onClick={() => task.run(() => onUse(keepsKey ? undefined : newKey))}>
        {actionOf(offer)}
      </Button>
      {offer.sign_in && hasSpareNostrKey && (
        <>
          <Button onClick={() => task.run(() => onUse())}>{t('Use my Nostr key')}</Button>
          <p className="hint">{t('That key then joins the community’s published member list.')}</p>
        </>
      )}
      {holder === 'taken' && kept && !kept.hasCopy && (
        <Button onClick={() => setSaving(true)}>{t('Save account first')}</Button>
      )}
      {holder !== 'withdrawn' && <HomeLink />}
      {saving && kept && <SaveKeyDialog session={session} kept={kept} onClose={() => setSaving(false)} />}
    </CardPage>
  );
}
