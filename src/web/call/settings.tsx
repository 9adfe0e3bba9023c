import { Track } from 'livekit-client';
import { EffectControls } from '../effects/effect-controls.tsx';
import { LanguageSelect } from '../i18n/language-select.tsx';
import { t } from '../i18n/t.ts';
import { useStore } from '../store.ts';
import { Dialog } from '../ui/dialog.tsx';
import { CheckField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useCall } from './context.ts';
import { DeviceSelect } from './device-select.tsx';
import { useDeviceIds } from './devices.ts';
import { type Preference, prefer, preferences } from './preferences.ts';
import { SpeakerChoice } from './speaker-choice.tsx';

interface OptionProps {
  name: Preference;
  label: string;
  hint: string;
  onChange?(on: boolean): void;
}

function Option({ name, label, hint, onChange }: OptionProps) {
  return (
    <CheckField
      label={label}
      hint={hint}
      checked={useStore(preferences)[name]}
      onChange={({ target }) => {
        prefer(name, target.checked);
        onChange?.(target.checked);
      }}
    />
  );
}

export function SettingsDialog({ canPublish, onClose }: { canPublish: boolean; onClose(): void }) {
  const { room, details, media } = useCall();
  const [ids, choose] = useDeviceIds();
  const problem = useStore(media.problem);
  return (
    <Dialog title={t('Settings')} onClose={onClose}>
      <div className="stack">
        <Notice problem={problem} />
        {canPublish && <DeviceSelect kind="audioinput" value={ids.audioinput} onChange={choose} />}
        {canPublish && details.type === 'video' && (
          <DeviceSelect kind="videoinput" value={ids.videoinput} onChange={choose} />
        )}
        <SpeakerChoice />
        {canPublish && (
          <EffectControls
            hasCamera={details.type === 'video'}
            camera={room.localParticipant.getTrackPublication(Track.Source.Camera)?.track}
          />
        )}
        {canPublish && (
          <Option
            name="pushToTalk"
            label={t('Push to talk')}
            hint={t('You are muted unless you hold the space bar or the microphone button.')}
            onChange={() => media.set('microphone', false)}
          />
        )}
        <Option name="sounds" label={t('Sounds')} hint={t('When someone joins, knocks, raises a hand or writes.')} />
        <LanguageSelect />
      </div>
    </Dialog>
  );
}
