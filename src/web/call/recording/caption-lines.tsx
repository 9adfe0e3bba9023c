import { useEffect, useState } from 'react';
import { t } from '../../i18n/t.ts';
import { useStore } from '../../store.ts';
import { Name } from '../../ui/people.tsx';
import { useCall, useWho } from '../context.ts';
import { AlsoInFullScreen } from '../full-screen.tsx';
import { type Caption, captionsShown, onCaption } from './captions.ts';
import { useCaptureState } from './capture.ts';

const SHOWN = 3;

/** Time enough for a slow reader. */
const lifetimeMs = ({ text }: Caption) => 5000 + 60 * text.length;

function Line({ who, text }: Caption) {
  return (
    <div className="caption">
      <Name who={useWho(who)} />
      <p dir="auto">{text}</p>
    </div>
  );
}

function Lines() {
  const { room } = useCall();
  const [captions, setCaptions] = useState<Caption[]>([]);
  useEffect(
    () =>
      onCaption(room, (caption) => {
        setCaptions((before) => [...before, caption].slice(-SHOWN));
        setTimeout(() => setCaptions((before) => before.filter((other) => other !== caption)), lifetimeMs(caption));
      }),
    [room],
  );
  return (
    <AlsoInFullScreen>
      <div className="captions">
        <div role="log" aria-label={t('Captions')}>
          {captions.map((caption) => (
            <Line key={caption.id} {...caption} />
          ))}
        </div>
      </div>
    </AlsoInFullScreen>
  );
}

export function CaptionLines() {
  const { captions } = useCaptureState();
  const shown = useStore(captionsShown);
  return captions && shown ? <Lines /> : null;
}
