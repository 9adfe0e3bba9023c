import { Link } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { Recording } from '../../protocol/types.ts';
import { formatDate, t } from '../i18n/t.ts';
import { Button } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { describeRecording } from './recording-list.tsx';
import { ShareDialog } from './share-dialog.tsx';
import { formatOffset, type Stretch } from './stretch.ts';
import { type Line, linesOf, Transcript } from './transcript.tsx';

interface Props {
  recording: Recording;
  stretch: Stretch | undefined;
  /** Buttons beside its own. */
  children: ReactNode;
}

export function Player({ recording, stretch, children }: Props) {
  const media = useRef<HTMLVideoElement>(null);
  const track = useRef<HTMLTrackElement>(null);
  // The listing's URLs change every hour, and following them would restart the player.
  const [source, setSource] = useState(recording);
  const [time, setTime] = useState(stretch?.from ?? 0);
  const [stopAt, setStopAt] = useState(stretch?.to);
  const [lines, setLines] = useState<Line[]>([]);
  const [hasFailed, setFailed] = useState(false);
  const [sharedTime, setSharedTime] = useState<number>();
  const mayRetry = useRef(false);

  useEffect(() => {
    const element = track.current;
    if (!element) return undefined;
    const read = () => setLines(linesOf(element.track));
    element.addEventListener('load', read);
    // A track that is off is never fetched.
    element.track.mode = 'hidden';
    return () => element.removeEventListener('load', read);
  }, []);

  function reload(): void {
    mayRetry.current = false;
    setFailed(false);
    setSource(recording);
    media.current?.load();
  }

  function seek(to: number): void {
    setStopAt(undefined);
    setTime(to);
    if (media.current) media.current.currentTime = to;
  }

  function follow(player: HTMLMediaElement): void {
    if (player.readyState === player.HAVE_NOTHING) return;
    setTime(player.currentTime);
    if (stopAt === undefined || player.currentTime < stopAt) return;
    setStopAt(undefined);
    if (!player.seeking) player.pause();
  }

  const Media = recording.type.startsWith('audio') ? 'audio' : 'video';
  return (
    <div className="playing" data-transcript={Boolean(source.transcript_url)}>
      <div className="stack">
        <Media
          ref={media}
          controls
          playsInline
          preload="metadata"
          src={source.url ?? undefined}
          onLoadedMetadata={({ currentTarget }) => {
            currentTarget.currentTime = time;
          }}
          onPlaying={() => {
            mayRetry.current = true;
          }}
          onTimeUpdate={({ currentTarget }) => follow(currentTarget)}
          // After a long pause the URL has lapsed, which a fresh one mends.
          onError={({ currentTarget }) => currentTarget.error && (mayRetry.current ? reload() : setFailed(true))}
        >
          {source.transcript_url && (
            <track ref={track} kind="captions" label={t('Transcript')} src={source.transcript_url} />
          )}
        </Media>
        {hasFailed && (
          <Notice problem={{ title: t('This one cannot be played'), advice: t('Try again, or download it.') }}>
            <Button small onClick={reload}>
              {t('Try again')}
            </Button>
          </Notice>
        )}
        <div className="listed">
          <div className="listed-text">
            <strong>{formatDate(recording.started_at)}</strong>
            <span className="hint">{describeRecording(recording)}</span>
            {stretch && stopAt !== undefined && (
              <span className="hint">
                {t('This link plays from {from} to {to}.', {
                  from: formatOffset(stretch.from),
                  to: formatOffset(stopAt),
                })}
              </span>
            )}
          </div>
          <div className="listed-actions">
            {children}
            <Button icon={Link} onClick={() => setSharedTime(time)}>
              {t('Share')}
            </Button>
          </div>
        </div>
      </div>
      {lines.length > 0 && <Transcript lines={lines} time={time} onSeek={seek} />}
      {sharedTime !== undefined && (
        <ShareDialog recording={recording} time={sharedTime} onClose={() => setSharedTime(undefined)} />
      )}
    </div>
  );
}
