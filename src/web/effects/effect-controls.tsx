import type { LocalTrack } from 'livekit-client';
import { useEffect, useState } from 'react';
import { t } from '../i18n/t.ts';
import { useStore } from '../store.ts';
import { Spinner } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { applyEffect } from './apply.ts';
import { chooseEffect, chosenEffects, type Effect, explainFailure, lastFailure } from './choices.ts';
import './effects.css';

function Option({ effect, label, busy }: { effect: Effect; label: string; busy?: boolean }) {
  const checked = useStore(chosenEffects)[effect];
  return (
    <label className="option">
      <input type="checkbox" checked={checked} onChange={({ target }) => chooseEffect(effect, target.checked)} />
      <strong>
        {label}
        {checked && busy && <Spinner />}
      </strong>
    </label>
  );
}

interface Props {
  /** False in a call that has no video. */
  hasCamera: boolean;
  /** The camera as it runs now, if it does. */
  camera?: LocalTrack;
}

export function EffectControls({ hasCamera, camera }: Props) {
  const { blur } = useStore(chosenEffects);
  const failure = useStore(lastFailure);
  const [busy, setBusy] = useState(false);
  useEffect(() => {
    if (!camera) return;
    setBusy(blur);
    void applyEffect(camera).then(() => setBusy(false));
  }, [camera, blur]);
  return (
    <>
      <div className="effects">
        {hasCamera && <Option effect="blur" label={t('Blur background')} busy={busy} />}
        <Option effect="noise" label={t('Suppress noise')} />
      </div>
      <Notice problem={failure && explainFailure(failure)} />
    </>
  );
}
