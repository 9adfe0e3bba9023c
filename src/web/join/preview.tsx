import { useTrackVolume } from '@livekit/components-react';
import { type LocalAudioTrack, type LocalTrack, Track } from 'livekit-client';
import { Mic, MicOff, Video, VideoOff } from 'lucide-react';
import { type CSSProperties, type ReactNode, useEffect, useRef } from 'react';
import { DeviceSelect } from '../call/device-select.tsx';
import { type DeviceChoices, useDeviceIds } from '../call/devices.ts';
import { SpeakerChoice } from '../call/speaker-choice.tsx';
import { usePreviewDevice } from '../call/use-preview-device.ts';
import { EffectControls } from '../effects/effect-controls.tsx';
import { t } from '../i18n/t.ts';
import { isAutomatic } from '../link-hints.ts';
import { useProfile } from '../nostr/profiles.ts';
import { awaitsHost, titleOf } from '../room-outline.ts';
import { StartTime } from '../schedule/start-time.tsx';
import type { Session } from '../session.ts';
import { fromNow } from '../time.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { Heading, Page, whoIs } from '../ui/page.tsx';
import { Avatar, hueOf } from '../ui/people.tsx';
import { Attendance, RoomTags } from '../ui/room-summary.tsx';
import { CaptureNotice } from './capture-notice.tsx';
import { isDetailed, type KnownRoom } from './look-up.ts';

function SelfView({ track }: { track: LocalTrack }) {
  const video = useRef<HTMLVideoElement>(null);
  useEffect(() => {
    const element = video.current;
    if (!element) return undefined;
    track.attach(element);
    return () => void track.detach(element);
  }, [track]);
  return <video ref={video} muted playsInline aria-label={t('Your camera')} />;
}

function Level({ track }: { track: LocalAudioTrack }) {
  const style = { '--level': Math.min(1, useTrackVolume(track) * 3) } as CSSProperties;
  return <span className="level" style={style} />;
}

interface Props {
  session: Session;
  room: KnownRoom;
  /** Whether this person's joining opens the room. */
  opens: boolean;
  calendar: ReactNode;
  onJoin(devices: DeviceChoices, name?: string): void;
}

function joinLabel(room: KnownRoom, opens: boolean): string {
  if (opens) return room.ended ? t('Reopen and join') : t('Open room and join');
  return awaitsHost(room) ? t('Join when it opens') : t('Join call');
}

/** Once, so that whoever leaves or is refused gets the preview as usual. */
let joinsByItself = isAutomatic;

export function Preview({ session, room, opens, calendar, onJoin }: Props) {
  const [ids, choose] = useDeviceIds();
  const hasCamera = room.type !== 'audio';
  const camera = usePreviewDevice('camera', hasCamera);
  const microphone = usePreviewDevice('microphone');
  const me = whoIs(session);
  const profile = useProfile(me.pubkey);
  const join = () => onJoin({ camera: camera.on, microphone: microphone.on }, me.name ?? profile?.name);
  useEffect(() => {
    if (joinsByItself) join();
    joinsByItself = false;
  });

  return (
    <Page>
      <div className="preview">
        <div className="preview-heading">
          <Heading>{titleOf(room)}</Heading>
          <RoomTags room={{ ...room, recording: false, captions: false }} />
          {isDetailed(room) && <Attendance room={room} />}
          {calendar && (
            <div className="room-line">
              <StartTime room={room} />
              {calendar}
            </div>
          )}
          {isDetailed(room) && room.expires_at && (
            <p className="hint">{t('Expires {fromNow}', { fromNow: fromNow(room.expires_at) })}</p>
          )}
          {room.locked && <p className="hint">{t('A moderator has locked this call to newcomers.')}</p>}
          <CaptureNotice room={room} />
        </div>
        <div className="mirror" style={hueOf(me.pubkey)}>
          {camera.track ? <SelfView track={camera.track} /> : <Avatar who={me} />}
          <div className="mirror-controls">
            <IconButton
              label={microphone.on ? t('Turn off microphone') : t('Turn on microphone')}
              icon={microphone.on ? Mic : MicOff}
              tone={microphone.on ? undefined : 'danger'}
              onClick={microphone.toggle}
            >
              {microphone.track?.kind === Track.Kind.Audio && <Level track={microphone.track as LocalAudioTrack} />}
            </IconButton>
            {hasCamera && (
              <IconButton
                label={camera.on ? t('Turn off camera') : t('Turn on camera')}
                icon={camera.on ? Video : VideoOff}
                tone={camera.on ? undefined : 'danger'}
                onClick={camera.toggle}
              />
            )}
          </div>
        </div>
        <div className="stack">
          <Notice problem={microphone.problem} />
          <Notice problem={camera.problem} />
          <DeviceSelect kind="audioinput" value={ids.audioinput} live={!!microphone.track} onChange={choose} />
          {hasCamera && (
            <DeviceSelect kind="videoinput" value={ids.videoinput} live={!!camera.track} onChange={choose} />
          )}
          <SpeakerChoice />
          <EffectControls hasCamera={hasCamera} camera={camera.track} />
          {room.mode === 'stage' && (
            <p className="hint">{t('This is a stage. Unless you are a speaker, you join to listen.')}</p>
          )}
        </div>
        <Button tone="primary" onClick={join}>
          {joinLabel(room, opens)}
        </Button>
      </div>
    </Page>
  );
}
