import { t } from '../i18n/t.ts';
import { approvalUrl } from '../nostr/signers.ts';
import { useStore } from '../store.ts';

/** A link and not a pop-up, which browsers block when no click asked for it. */
export function ApprovalPrompt() {
  const url = useStore(approvalUrl);
  if (!url) return null;
  return (
    <div className="banner approval" role="alert">
      {t('Your signer asks for your approval.')}
      <a className="button" data-tone="primary" data-small href={url} target="_blank" rel="noreferrer">
        {t('Open it')}
      </a>
    </div>
  );
}
