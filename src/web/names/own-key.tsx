import { npubEncode } from 'nostr-tools/nip19';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { CopyField } from '../ui/fields.tsx';

/** `behind`: a step away, for those who seldom need it. */
export function OwnKey({ session, behind }: { session: Session; behind: boolean }) {
  const field = (
    <CopyField label={t('Your public key, which is safe to share')} value={npubEncode(session.signer.pubkey)} />
  );
  if (!behind) return field;
  return (
    <details className="detail">
      <summary>{t('Show my public key')}</summary>
      {field}
    </details>
  );
}
