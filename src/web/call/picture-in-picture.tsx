import { useTracks } from '@livekit/components-react';
import { Track } from 'livekit-client';
import { PictureInPicture2 } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { t } from '../i18n/t.ts';
import { useCall, useLastSpeaker } from './context.ts';
import type { MenuEntry } from './menu.tsx';

const SOURCES = [Track.Source.ScreenShare, Track.Source.Camera];

/** Another's shared screen, else whoever spoke last, else anyone with a camera. */
function useMainTrack(): Track | undefined {
  const speaker = useLastSpeaker();
  const live = useTracks(SOURCES).filter(({ publication }) => !publication.isMuted);
  const others = live.filter(({ participant }) => !participant.isLocal);
  const main =
    others.find(({ source }) => source === Track.Source.ScreenShare) ??
    others.find(({ participant }) => participant.identity === speaker) ??
    others[0] ??
    live.find(({ source }) => source === Track.Source.Camera);
  return main?.publication.track;
}

function leave(): void {
  if (document.pictureInPictureElement) document.exitPictureInPicture().catch(() => {});
}

/**
 * The small window has a video of its own, which outlasts any tile. It plays from when the entry is `offered`, because
 * a browser opens the window only straight after a press, and only for a video that has a picture.
 */
export function usePictureInPicture(offered: boolean): { entry?: MenuEntry; video: ReactNode } {
  const { toasts } = useCall();
  const element = useRef<HTMLVideoElement>(null);
  const attached = useRef<Track>(undefined);
  const [isOn, setOn] = useState(false);
  const main = useMainTrack();
  const track = document.pictureInPictureEnabled && (offered || isOn) ? main : undefined;

  useEffect(() => {
    const video = element.current;
    if (!video || !track) return undefined;
    const onLeave = () => setOn(false);
    video.addEventListener('leavepictureinpicture', onLeave);
    // The next before the last, since a moment with no source would close the window.
    track.attach(video);
    if (attached.current !== track) attached.current?.detach(video);
    attached.current = track;
    return () => video.removeEventListener('leavepictureinpicture', onLeave);
  }, [track]);

  const isPlaying = track !== undefined;
  useEffect(() => {
    const video = element.current;
    if (!video) return undefined;
    return () => {
      leave();
      setOn(false);
      attached.current?.detach(video);
      attached.current = undefined;
    };
  }, [isPlaying]);

  async function enter(video: HTMLVideoElement): Promise<void> {
    setOn(true);
    try {
      if (video.readyState === video.HAVE_NOTHING) await video.play();
      await video.requestPictureInPicture();
    } catch (error) {
      setOn(false);
      toasts.fail(error);
    }
  }

  const entry = {
    label: isOn ? t('Leave picture-in-picture') : t('Picture-in-picture'),
    icon: PictureInPicture2,
    onClick: () => (isOn ? leave() : element.current && enter(element.current)),
  };
  return {
    entry: track && entry,
    video: track && <video ref={element} className="pip-source" muted playsInline aria-hidden tabIndex={-1} />,
  };
}
