import { useLocalParticipant } from '@livekit/components-react';
import { Hand, Mic, MicOff, PhoneOff, ScreenShare, ScreenShareOff, Smile, Video, VideoOff } from 'lucide-react';
import { useState } from 'react';
import { t } from '../i18n/t.ts';
import { useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { hold } from '../ui/sliding-controls.ts';
import { useCall } from './context.ts';
import { Flyout, type MenuEntry } from './menu.tsx';
import { MoreMenu } from './more-menu.tsx';
import type { Person } from './person.ts';
import { preferences } from './preferences.ts';
import { offeredEmoji } from './reactions.ts';
import { useShortcut, useSpaceToTalk } from './use-keys.ts';

function MicrophoneButton() {
  const { media } = useCall();
  const { isMicrophoneEnabled: isOn } = useLocalParticipant();
  const { pushToTalk } = useStore(preferences);
  const toggle = () => media.set('microphone', !isOn);
  useShortcut('d', toggle);
  useSpaceToTalk(pushToTalk ? media : undefined);

  if (!pushToTalk) {
    return (
      <IconButton
        label={isOn ? t('Turn off microphone') : t('Turn on microphone')}
        icon={isOn ? Mic : MicOff}
        tone={isOn ? undefined : 'off'}
        aria-keyshortcuts="Control+D Meta+D"
        onClick={toggle}
      />
    );
  }
  return (
    <IconButton
      label={t('Hold to talk')}
      icon={isOn ? Mic : MicOff}
      tone={isOn ? 'active' : 'off'}
      aria-pressed={isOn}
      aria-keyshortcuts="Space"
      data-talk
      onPointerDown={({ currentTarget, pointerId }) => {
        currentTarget.setPointerCapture(pointerId);
        media.talk(true);
      }}
      onLostPointerCapture={() => media.talk(false)}
      onContextMenu={(event) => event.preventDefault()}
      // Enter and screen readers cannot hold a button, so for them it stays a switch.
      onClick={({ detail }) => detail === 0 && toggle()}
    />
  );
}

function VideoButtons() {
  const { media, details } = useCall();
  const { isCameraEnabled, isScreenShareEnabled } = useLocalParticipant();
  const toggleCamera = details.type === 'video' ? () => media.set('camera', !isCameraEnabled) : undefined;
  useShortcut('e', toggleCamera);
  return (
    <>
      {toggleCamera && (
        <IconButton
          label={isCameraEnabled ? t('Turn off camera') : t('Turn on camera')}
          icon={isCameraEnabled ? Video : VideoOff}
          tone={isCameraEnabled ? undefined : 'off'}
          aria-keyshortcuts="Control+E Meta+E"
          onClick={toggleCamera}
        />
      )}
      {'getDisplayMedia' in navigator.mediaDevices && (
        <IconButton
          label={isScreenShareEnabled ? t('Stop sharing') : t('Share screen')}
          icon={isScreenShareEnabled ? ScreenShareOff : ScreenShare}
          tone={isScreenShareEnabled ? 'active' : undefined}
          onClick={() => media.shareScreen(!isScreenShareEnabled)}
        />
      )}
    </>
  );
}

function ReactionPicker() {
  const { reactions, toasts } = useCall();
  const [open, setOpen] = useState(false);
  return (
    <Flyout label={t('React')} icon={Smile} className="reaction-picker" open={open} onOpen={setOpen}>
      {[...offeredEmoji()].map(([emoji, label]) => (
        <button key={emoji} type="button" aria-label={label} onClick={() => reactions.send(emoji).catch(toasts.fail)}>
          {emoji}
        </button>
      ))}
    </Flyout>
  );
}

export function Controls({ me, view }: { me: Person; view: MenuEntry }) {
  const { room, api, details, toasts } = useCall();
  const canPublish = me.participant.permissions?.canPublish ?? false;
  return (
    <footer className="call-controls">
      {canPublish && <MicrophoneButton />}
      {canPublish && <VideoButtons />}
      <ReactionPicker />
      <IconButton
        label={me.hand ? t('Lower hand') : t('Raise hand')}
        icon={Hand}
        tone={me.hand ? 'active' : undefined}
        onClick={({ currentTarget }) => {
          hold(currentTarget);
          api.hand({ room: details.room, raised: !me.hand }).catch(toasts.fail);
        }}
      />
      <MoreMenu canPublish={canPublish} view={view} />
      <IconButton label={t('Leave call')} icon={PhoneOff} tone="danger" onClick={() => room.disconnect()} />
    </footer>
  );
}
