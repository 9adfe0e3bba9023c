import { supportsAudioOutputSelection } from 'livekit-client';
import { Volume2 } from 'lucide-react';
import { t } from '../i18n/t.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { useTask } from '../ui/use-task.ts';
import { pluggedIn } from './device-choice.ts';
import { DeviceSelect } from './device-select.tsx';
import { useDeviceIds } from './devices.ts';
import { playSound } from './sounds.ts';

/** Where the browser offers no choice, the test plays on the system's default. */
export function SpeakerChoice() {
  const [ids, choose] = useDeviceIds();
  const test = useTask();
  const hasChoice = useStore(pluggedIn).some(({ kind }) => kind === 'audiooutput') && supportsAudioOutputSelection();
  return (
    <div className="speaker-choice">
      {hasChoice && <DeviceSelect kind="audiooutput" value={ids.audiooutput} onChange={choose} />}
      <Button icon={Volume2} busy={test.busy} onClick={() => test.run(() => playSound('test'))}>
        {t('Test sound')}
      </Button>
    </div>
  );
}
