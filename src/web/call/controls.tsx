import { useLocalParticipant } from '@livekit/components-react';
import { supportsAudioOutputSelection } from 'livekit-client';
import {
  Hand,
  Mic,
  MicOff,
  PhoneOff,
  ScreenShare,
  ScreenShareOff,
  Settings,
  Smile,
  Video,
  VideoOff,
} from 'lucide-react';
import { useEffect, useId, useState } from 'react';
import { IconButton } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { useCall } from './context.ts';
import { DeviceSelect } from './device-select.tsx';
import { useDeviceIds } from './devices.ts';
import type { Person } from './person.ts';
import { EMOJI } from './reactions.ts';

function useShortcut(letter: string, action: (() => void) | undefined): void {
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      if (!action || event.key !== letter || !(event.ctrlKey || event.metaKey) || event.altKey) return;
      event.preventDefault();
      if (!event.repeat) action();
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, [letter, action]);
}

function MediaButtons() {
  const { media, details } = useCall();
  const { isMicrophoneEnabled, isCameraEnabled, isScreenShareEnabled } = useLocalParticipant();
  const toggleMicrophone = () => media.set('microphone', !isMicrophoneEnabled);
  const toggleCamera = details.type === 'video' ? () => media.set('camera', !isCameraEnabled) : undefined;
  useShortcut('d', toggleMicrophone);
  useShortcut('e', toggleCamera);
  return (
    <>
      <IconButton
        label={isMicrophoneEnabled ? 'Turn off microphone' : 'Turn on microphone'}
        icon={isMicrophoneEnabled ? Mic : MicOff}
        tone={isMicrophoneEnabled ? undefined : 'off'}
        aria-keyshortcuts="Control+D Meta+D"
        onClick={toggleMicrophone}
      />
      {toggleCamera && (
        <IconButton
          label={isCameraEnabled ? 'Turn off camera' : 'Turn on camera'}
          icon={isCameraEnabled ? Video : VideoOff}
          tone={isCameraEnabled ? undefined : 'off'}
          aria-keyshortcuts="Control+E Meta+E"
          onClick={toggleCamera}
        />
      )}
      {'getDisplayMedia' in navigator.mediaDevices && (
        <IconButton
          label={isScreenShareEnabled ? 'Stop sharing' : 'Share screen'}
          icon={isScreenShareEnabled ? ScreenShareOff : ScreenShare}
          tone={isScreenShareEnabled ? 'active' : undefined}
          onClick={() => media.set('screen', !isScreenShareEnabled)}
        />
      )}
    </>
  );
}

function ReactionPicker() {
  const { reactions, toasts } = useCall();
  const id = useId();
  return (
    <>
      <IconButton label="React" icon={Smile} popoverTarget={id} />
      <div id={id} popover="auto" className="reaction-picker">
        {[...EMOJI].map(([emoji, label]) => (
          <button key={emoji} type="button" aria-label={label} onClick={() => reactions.send(emoji).catch(toasts.fail)}>
            {emoji}
          </button>
        ))}
      </div>
    </>
  );
}

function DeviceSettings({ canPublish, onClose }: { canPublish: boolean; onClose(): void }) {
  const { room, details } = useCall();
  const [ids, remember] = useDeviceIds();
  const task = useTask();
  const offered: Record<MediaDeviceKind, boolean> = {
    audioinput: canPublish,
    videoinput: canPublish && details.type === 'video',
    audiooutput: supportsAudioOutputSelection(),
  };
  const kinds = (Object.keys(offered) as MediaDeviceKind[]).filter((kind) => offered[kind]);
  const choose = (kind: MediaDeviceKind, id: string) =>
    task.run(() => room.switchActiveDevice(kind, id).then(() => remember(kind, id)));
  return (
    <Dialog title="Devices" onClose={onClose}>
      <div className="stack">
        {kinds.map((kind) => (
          <DeviceSelect key={kind} kind={kind} value={ids[kind]} onChange={choose} />
        ))}
        {kinds.length === 0 && <p className="muted">This browser plays sound on the system’s default speaker.</p>}
        <Notice problem={task.problem} />
      </div>
    </Dialog>
  );
}

export function Controls({ me }: { me: Person }) {
  const { room, api, details, toasts } = useCall();
  const [settings, setSettings] = useState(false);
  const canPublish = me.participant.permissions?.canPublish ?? false;
  return (
    <footer className="call-controls">
      {canPublish && <MediaButtons />}
      <ReactionPicker />
      <IconButton
        label={me.hand ? 'Lower hand' : 'Raise hand'}
        icon={Hand}
        tone={me.hand ? 'active' : undefined}
        onClick={() => api.hand({ room: details.room, raised: !me.hand }).catch(toasts.fail)}
      />
      <IconButton label="Devices" icon={Settings} onClick={() => setSettings(true)} />
      <IconButton label="Leave call" icon={PhoneOff} tone="danger" onClick={() => room.disconnect()} />
      {settings && <DeviceSettings canPublish={canPublish} onClose={() => setSettings(false)} />}
    </footer>
  );
}
