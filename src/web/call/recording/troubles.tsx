import { X } from 'lucide-react';
import { useState } from 'react';
import type { CallState } from '../../../protocol/call-state.ts';
import { t } from '../../i18n/t.ts';
import type { Problem } from '../../problems.ts';
import { Button, IconButton } from '../../ui/buttons.tsx';
import { Notice } from '../../ui/notice.tsx';
import { KINDS, type Kind } from './capture.ts';
import { KeyDialog } from './key-dialog.tsx';
import { captionsProblem, recordingProblem } from './problems.ts';

const EXPLAIN = { recording: recordingProblem, captions: captionsProblem };

function Trouble({ problem }: { problem: Problem }) {
  const [dismissed, setDismissed] = useState(false);
  return (
    <Notice problem={dismissed ? undefined : problem}>
      <IconButton label={t('Dismiss')} icon={X} tone="quiet" onClick={() => setDismissed(true)} />
    </Notice>
  );
}

/** Asks at once, and leaves a way to answer later. */
function KeyNeeded({ kinds }: { kinds: Kind[] }) {
  const [asking, setAsking] = useState(true);
  return (
    <>
      <Button small tone="primary" onClick={() => setAsking(true)}>
        {t('Resume with the key')}
      </Button>
      {asking && (
        <KeyDialog
          title={t('Hand over the key again?')}
          lead={t('The server has restarted, and no longer has this call’s key. It cannot carry on without it.')}
          kinds={kinds}
          onClose={() => setAsking(false)}
        />
      )}
    </>
  );
}

/** Tells a moderator why a recording or the captions are not as they should be. */
export function Troubles({ state, hasKeyToGive }: { state: CallState; hasKeyToGive: boolean }) {
  const keyless = KINDS.filter((kind) => state[kind] && state[`${kind}_problem`] === 'key_needed');
  return (
    <>
      {KINDS.map((kind) => {
        const code = state[`${kind}_problem`];
        return code && <Trouble key={[kind, code, state[kind]].join()} problem={EXPLAIN[kind](code, state[kind])} />;
      })}
      {hasKeyToGive && keyless.length > 0 && <KeyNeeded kinds={keyless} />}
    </>
  );
}
