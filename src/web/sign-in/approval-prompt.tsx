import { approvalUrl } from '../nostr/signers.ts';
import { useStore } from '../store.ts';

/** A link and not a pop-up, which browsers block when no click asked for it. */
export function ApprovalPrompt() {
  const url = useStore(approvalUrl);
  if (!url) return null;
  return (
    <div className="banner approval" role="alert">
      Your signer asks for your approval.
      <a className="button" data-tone="primary" data-small href={url} target="_blank" rel="noreferrer">
        Open it
      </a>
    </div>
  );
}
