import { Component, type ReactNode } from 'react';
import { joinTarget } from '../protocol/links.ts';
import { config } from './config.ts';
import { Home } from './home/home.tsx';
import { t } from './i18n/t.ts';
import { Join } from './join/join.tsx';
import { destinationOf } from './links.ts';
import { LoadingPage } from './loading-page.tsx';
import { explain, type Problem } from './problems.ts';
import { currentKey, currentSession, endedElsewhere, withdrawnSession } from './session.ts';
import { AccountDialogs } from './sign-in/account-controls.tsx';
import { ApprovalPrompt } from './sign-in/approval-prompt.tsx';
import { BackupLink } from './sign-in/backup-link.tsx';
import { useStore } from './store.ts';
import { Button } from './ui/buttons.tsx';
import { later } from './ui/later.tsx';
import { HomeLink, ProblemPage } from './ui/page.tsx';

const loading = <LoadingPage />;
const JoinCommunity = later(async () => (await import('./members/join-community.tsx')).JoinCommunity, loading);
const MembersScreen = later(async () => (await import('./members/members-screen.tsx')).MembersScreen, loading);
const LibraryScreen = later(async () => (await import('./library/library-screen.tsx')).LibraryScreen, loading);
const Withdrawn = later(async () => (await import('./sign-in/withdrawn.tsx')).Withdrawn, loading);

const insecure = (): Problem => ({
  title: t('This page needs a secure connection'),
  advice: t('Browsers allow calls only over HTTPS or on localhost. Open this page by its https:// address.'),
});
const brokenLink = (): Problem => ({
  title: t('This link does not lead to a room'),
  advice: t('Part of it may have been cut off. Copy the whole link, or ask for it again.'),
});

class CrashGuard extends Component<{ children: ReactNode }, { problem?: Problem }> {
  override state: { problem?: Problem } = {};

  static getDerivedStateFromError(error: unknown) {
    return { problem: explain(error) };
  }

  override render() {
    if (!this.state.problem) return this.props.children;
    return (
      <ProblemPage problem={this.state.problem}>
        <Button tone="primary" onClick={() => location.reload()}>
          {t('Reload')}
        </Button>
      </ProblemPage>
    );
  }
}

function Route() {
  const [session, withdrawn] = [useStore(currentSession), useStore(withdrawnSession)];
  if (!isSecureContext) return <ProblemPage problem={insecure()} />;
  const path = location.pathname.slice(config.basePath.length);
  const naddr = joinTarget(path) ?? '';
  if (config.community && naddr === 'community') return <JoinCommunity />;
  // A signer's key may still be someone in another community.
  if (session && session === withdrawn && currentKey.get()) return <Withdrawn session={session} />;
  const view = new URLSearchParams(location.search).get('view');
  if (path.length <= 1 && view === 'recordings') return <LibraryScreen />;
  if (path.length <= 1) return config.community && view === 'members' ? <MembersScreen /> : <Home />;
  const destination = destinationOf(naddr);
  if (destination) return <Join destination={destination} />;
  return (
    <ProblemPage problem={brokenLink()}>
      <HomeLink />
    </ProblemPage>
  );
}

export function App() {
  // No screen goes on with what it showed to someone else.
  const { times } = useStore(endedElsewhere);
  return (
    <CrashGuard>
      <Route key={times} />
      <AccountDialogs />
      <BackupLink />
      <ApprovalPrompt />
    </CrashGuard>
  );
}
