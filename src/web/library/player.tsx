import { Link } from 'lucide-react';
import { useRef, useState } from 'react';
import type { Recording } from '../../protocol/types.ts';
import { formatDate, t } from '../i18n/t.ts';
import { Button } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { useDownloads } from './download.ts';
import { Gaps } from './gaps.tsx';
import { describeRecording, type Managing, RecordingActions } from './recording-list.tsx';
import { ShareDialog } from './share-dialog.tsx';
import { formatOffset, type Stretch } from './stretch.ts';
import { showTranscriptWith, Transcript } from './transcript.tsx';
import { useTranscriptTrack } from './transcript-lines.ts';

interface Props extends Managing {
  recording: Recording;
  stretch: Stretch | undefined;
}

export function Player({ recording, stretch, ...managing }: Props) {
  const media = useRef<HTMLVideoElement>(null);
  const track = useTranscriptTrack(recording.transcript_url);
  const downloads = useDownloads();
  // The listing's URLs change every hour, and following them would restart the player.
  const [source, setSource] = useState(recording);
  const [time, setTime] = useState(stretch?.from ?? 0);
  const [stopAt, setStopAt] = useState(stretch?.to);
  const [hasFailed, setFailed] = useState(false);
  const [sharedTime, setSharedTime] = useState<number>();
  const mayRetry = useRef(false);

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
    <div className="playing" data-transcript={Boolean(track.element.src)}>
      <div className="stack player">
        <Media
          ref={media}
          controls
          playsInline
          preload="metadata"
          src={source.url ?? undefined}
          onLoadedMetadata={({ currentTarget }) => {
            currentTarget.currentTime = time;
          }}
          onPlay={({ currentTarget }) => showTranscriptWith(currentTarget)}
          onPlaying={() => {
            mayRetry.current = true;
          }}
          onTimeUpdate={({ currentTarget }) => follow(currentTarget)}
          // After a long pause the URL has lapsed, which a fresh one mends.
          onError={({ currentTarget }) => currentTarget.error && (mayRetry.current ? reload() : setFailed(true))}
        >
          {track.element.src && (
            <track key={track.attempt} kind="captions" label={t('Transcript')} {...track.element} />
          )}
        </Media>
        {hasFailed && (
          <Notice problem={{ title: t('This one cannot be played'), advice: t('Try again, or download it.') }}>
            <Button small onClick={reload}>
              {t('Try again')}
            </Button>
          </Notice>
        )}
        <div className="stack player-details">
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
              <RecordingActions recording={recording} downloads={downloads} {...managing} />
              <Button icon={Link} onClick={() => setSharedTime(time)}>
                {t('Share')}
              </Button>
            </div>
          </div>
          <Notice problem={downloads.problem} />
          <Gaps recording={recording} onSeek={seek} />
        </div>
      </div>
      {track.element.src && <Transcript track={track} recording={recording} time={time} onSeek={seek} />}
      {sharedTime !== undefined && (
        <ShareDialog recording={recording} time={sharedTime} onClose={() => setSharedTime(undefined)} />
      )}
    </div>
  );
}
