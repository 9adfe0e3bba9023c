import { ArrowLeft, Film } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import { isRefusal } from '../../protocol/client-error.ts';
import { cleanName } from '../../protocol/display-name.ts';
import { homePath } from '../config.ts';
import { t } from '../i18n/t.ts';
import { Among } from '../names/among.tsx';
import { explain } from '../problems.ts';
import { currentSession, type Session } from '../session.ts';
import { SignIn } from '../sign-in/sign-in.tsx';
import { useStore } from '../store.ts';
import { RetryNotice } from '../ui/notice.tsx';
import { CardPage, Heading, HomeLink, Page, ProblemPage, Waiting } from '../ui/page.tsx';
import { usePolling } from '../ui/use-read.ts';
import { PastCalls } from './past-calls.tsx';
import { recordingsPath } from './paths.ts';
import { Player } from './player.tsx';
import { libraryReader } from './read-library.ts';
import { RecordingList, titleOf } from './recording-list.tsx';
import { parseStretch } from './stretch.ts';
import '../styles/members.css';
import '../styles/library.css';

function Frame({ title, back, children }: { title: string; back: [path: string, label: string]; children: ReactNode }) {
  return (
    <Page>
      <div className="home library">
        <div className="title-row">
          <Heading>{title}</Heading>
          <a className="button" data-tone="quiet" href={back[0]}>
            <ArrowLeft aria-hidden />
            {back[1]}
          </a>
        </div>
        {children}
      </div>
    </Page>
  );
}

function Library({ session }: { session: Session }) {
  const query = new URLSearchParams(location.search);
  const room = query.get('room') ?? undefined;
  const playing = query
    .get('play')
    ?.toLowerCase()
    .replace(/[^0-9a-f].*/, '');
  const reader = useMemo(() => libraryReader(session.api, room, playing !== undefined), [session, room, playing]);
  const { value: library, error, refresh } = usePolling(['library', room, playing], reader.read, reader.intervalMs);
  const recording = library?.recordings.find(({ id, url }) => id === playing && url);

  if (isRefusal(error) || (library && playing !== undefined && !recording)) {
    const notHere = {
      title: t('This recording is not here for you'),
      advice: t(
        'It may have been deleted. Recordings are for members, and one of a private room or a locked call is for those who were there while it was made.',
      ),
    };
    return (
      <ProblemPage problem={error === undefined ? notHere : explain(error)}>
        <HomeLink />
      </ProblemPage>
    );
  }
  if (recording) {
    const roomPath = recordingsPath(recording.room);
    return (
      <Frame title={titleOf(recording)} back={[roomPath, t('Recordings')]}>
        <Player
          recording={recording}
          stretch={parseStretch(query.get('t'))}
          session={session}
          onDeleted={() => location.replace(roomPath)}
        />
      </Frame>
    );
  }
  const title = room && cleanName(library?.title || library?.recordings[0]?.title || '');
  return (
    <Frame title={title || t('Recordings')} back={[homePath, t('All rooms')]}>
      <RetryNotice error={error} onRetry={refresh} />
      {!library && error === undefined && <Waiting>{t('Finding the recordings')}</Waiting>}
      {library && (
        <RecordingList recordings={library.recordings} showsTitle={!title} session={session} onDeleted={refresh} />
      )}
      {library?.calls && (
        <Among community={library.community}>
          <PastCalls calls={library.calls} title={title} />
        </Among>
      )}
    </Frame>
  );
}

export function LibraryScreen() {
  const session = useStore(currentSession);
  if (session) return <Library key={session.signer.pubkey} session={session} />;
  return (
    <CardPage icon={Film} title={t('Recordings')} lead={t('Sign in to play your community’s recordings.')}>
      <SignIn />
    </CardPage>
  );
}
