import { Download, Play, Trash2 } from 'lucide-react';
import { useState } from 'react';
import type { Recording } from '../../protocol/types.ts';
import { recordingProblem } from '../call/recording/problems.ts';
import { formatDate, t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { Detail } from '../ui/notice.tsx';
import { playPath } from './paths.ts';
import { formatLength, formatSize } from './sizes.ts';

interface Managing {
  session: Session;
  onDeleted(): unknown;
}

export function describeRecording({ status, duration, size, problem }: Recording): string {
  if (status === 'ready') return `${formatLength(duration)} · ${formatSize(size)}`;
  if (status === 'recording') return t('Being recorded');
  return problem?.code === 'upload_failed'
    ? recordingProblem(problem.code, false).title
    : t('This one cannot be played');
}

export function RecordingActions({ recording, session, onDeleted }: Managing & { recording: Recording }) {
  const [isAsking, setAsking] = useState(false);
  const when = formatDate(recording.started_at);
  const download = t('Download the recording of {when}', { when });
  return (
    <>
      {recording.url && (
        <a
          className="icon-button"
          data-tone="quiet"
          href={`${recording.url}&download=1`}
          aria-label={download}
          title={download}
        >
          <Download aria-hidden />
        </a>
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
          onConfirm={() => session.api.deleteRecording(recording.id).then(onDeleted)}
          onClose={() => setAsking(false)}
        />
      )}
    </>
  );
}

function Row({ recording, showsTitle, ...managing }: Managing & { recording: Recording; showsTitle: boolean }) {
  const { url, started_at, status, problem } = recording;
  const when = formatDate(started_at);
  const cutShort = status === 'ready' && problem ? recordingProblem(problem.code, false).title : undefined;
  return (
    <li className="listed">
      <div className="listed-text">
        <strong dir="auto">{showsTitle ? recording.title || t('Meeting') : when}</strong>
        <span className="hint">{[showsTitle && when, describeRecording(recording)].filter(Boolean).join(' · ')}</span>
        {cutShort && <span className="hint">{cutShort}</span>}
        {status === 'failed' && <Detail text={problem?.message} />}
      </div>
      <div className="listed-actions">
        <RecordingActions recording={recording} {...managing} />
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

export function RecordingList({ recordings, ...row }: Managing & { recordings: Recording[]; showsTitle: boolean }) {
  return (
    <section className="card" aria-label={t('Recordings')}>
      {!row.showsTitle && <h2>{t('Recordings')}</h2>}
      {recordings.length === 0 && <p className="muted">{t('There are no recordings for you here.')}</p>}
      <ul>
        {recordings.map((recording) => (
          <Row key={recording.id} recording={recording} {...row} />
        ))}
      </ul>
    </section>
  );
}
