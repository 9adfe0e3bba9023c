import { Download, Play, Trash2 } from 'lucide-react';
import { useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import { cleanName } from '../../protocol/display-name.ts';
import type { Recording } from '../../protocol/types.ts';
import { recordingProblem } from '../call/recording/problems.ts';
import { formatDate, t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { IconButton, Spinner } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { Detail, Notice } from '../ui/notice.tsx';
import { describeGaps } from './describe-gaps.ts';
import { type Downloads, downloadUrl, useDownloads } from './download.ts';
import { playPath } from './paths.ts';
import { formatLength, formatSize } from './sizes.ts';

export interface Managing {
  session: Session;
  onDeleted(id: string): unknown;
}

export const titleOf = ({ title }: Recording) => cleanName(title ?? '') ?? t('Meeting');

export function describeRecording({ status, paused, duration, size, problem, gaps = [] }: Recording): string {
  if (status === 'ready') {
    const lacks = gaps.length > 0 ? [describeGaps(gaps, duration)] : [];
    return [formatLength(duration), formatSize(size), ...lacks].join(' · ');
  }
  if (status === 'recording') return paused ? t('Recording is paused') : t('Being recorded');
  return problem?.code === 'upload_failed'
    ? recordingProblem(problem.code, false).title
    : t('This one cannot be played');
}

function DownloadLink({ url, label, downloads }: { url: string; label: string; downloads: Downloads }) {
  return (
    <a
      className="icon-button"
      data-tone="quiet"
      href={downloadUrl(url)}
      aria-label={label}
      aria-busy={downloads.busy}
      title={label}
      onClick={(event) => {
        event.preventDefault();
        downloads.start(url);
      }}
    >
      {downloads.busy ? <Spinner /> : <Download aria-hidden />}
    </a>
  );
}

type ActionsProps = Managing & { recording: Recording; downloads: Downloads };

export function RecordingActions({ recording, downloads, session, onDeleted }: ActionsProps) {
  const [isAsking, setAsking] = useState(false);
  const when = formatDate(recording.started_at);
  async function remove(): Promise<void> {
    await session.api.deleteRecording(recording.id).catch((error) => {
      // Someone else was quicker, and it is gone as asked.
      if (!hasCode(error, 'not_found')) throw error;
    });
    await onDeleted(recording.id);
  }
  return (
    <>
      {recording.url && (
        <DownloadLink
          url={recording.url}
          label={t('Download the recording of {when}', { when })}
          downloads={downloads}
        />
      )}
      {recording.may_delete && recording.status !== 'recording' && (
        <IconButton
          label={t('Delete the recording of {when}', { when })}
          icon={Trash2}
          tone="quiet"
          onClick={() => setAsking(true)}
        />
      )}
      {isAsking && (
        <Confirm
          question={t('Delete this recording?')}
          consequence={t('It is deleted for everyone, with its transcript, and cannot be brought back.')}
          verb={t('Delete recording')}
          onConfirm={remove}
          onClose={() => setAsking(false)}
        />
      )}
    </>
  );
}

function Row({ recording, showsTitle, ...managing }: Managing & { recording: Recording; showsTitle: boolean }) {
  const { url, started_at, status, problem } = recording;
  const when = formatDate(started_at);
  const downloads = useDownloads();
  const cutShort = status === 'ready' && problem ? recordingProblem(problem.code, false).title : undefined;
  return (
    <li className="listed" aria-busy={downloads.busy}>
      <div className="listed-text">
        <strong dir="auto">{showsTitle ? titleOf(recording) : when}</strong>
        <span className="hint">{[showsTitle && when, describeRecording(recording)].filter(Boolean).join(' · ')}</span>
        {cutShort && <span className="hint">{cutShort}</span>}
        {status === 'failed' && <Detail text={problem?.message} />}
        <Notice problem={downloads.problem} />
      </div>
      <div className="listed-actions">
        <RecordingActions recording={recording} downloads={downloads} {...managing} />
        {url && (
          <a className="button" href={playPath(recording)} aria-label={t('Play the recording of {when}', { when })}>
            <Play aria-hidden />
            {t('Play')}
          </a>
        )}
      </div>
    </li>
  );
}

type ListProps = Managing & { recordings: Recording[]; showsTitle: boolean };

export function RecordingList({ recordings: listed, onDeleted, ...row }: ListProps) {
  // The next listing may be slow to come, or fail.
  const [deleted, setDeleted] = useState<string[]>([]);
  const recordings = listed.filter(({ id }) => !deleted.includes(id));
  function forget(id: string): void {
    setDeleted((before) => [...before, id]);
    onDeleted(id);
  }
  return (
    <section className="card" aria-label={t('Recordings')}>
      {!row.showsTitle && <h2>{t('Recordings')}</h2>}
      {recordings.length === 0 && <p className="muted">{t('There are no recordings for you here.')}</p>}
      <ul>
        {recordings.map((recording) => (
          <Row key={recording.id} recording={recording} onDeleted={forget} {...row} />
        ))}
      </ul>
    </section>
  );
}
