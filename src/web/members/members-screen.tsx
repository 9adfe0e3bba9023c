import { ArrowLeft, Link, Pencil, UserRoundPlus, UsersRound } from 'lucide-react';
import { useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import { homePath } from '../config.ts';
import { t } from '../i18n/t.ts';
import { InvitationNotices, InviteDialog, NotJoined } from '../invitations/lazy.ts';
import { LogButton } from '../log/log-button.tsx';
import { currentSession, type Session } from '../session.ts';
import { KeyNudge } from '../sign-in/key-nudge.tsx';
import { SignIn } from '../sign-in/sign-in.tsx';
import { useStore } from '../store.ts';
import { Teams } from '../teams/teams.tsx';
import { Button, IconButton } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { RetryNotice } from '../ui/notice.tsx';
import { CardPage, Heading, Page, Waiting } from '../ui/page.tsx';
import { Name } from '../ui/people.tsx';
import { AddMember } from './add-member.tsx';
import { noteMembers, useMember } from './directory.ts';
import { JoinLinks } from './join-links.tsx';
import { MemberList, type Typing } from './member-list.tsx';
import { NotAMember } from './not-a-member.tsx';
import type { Managing } from './props.ts';
import { explained } from './refusals.ts';
import { RenameForm } from './rename-form.tsx';
import { Requests } from './requests.tsx';
import { useSearchFor } from './search.ts';
import { type Listing, useListing } from './use-listing.ts';
import '../styles/members.css';

function RenameCommunity({ session, pubkey, onClose }: { session: Session; pubkey: string; onClose(): void }) {
  const name = useMember(pubkey)?.name;
  async function rename(name: string): Promise<void> {
    await explained(session, session.api.setMember({ pubkey, name }));
    noteMembers([{ pubkey, name, admin: true }]);
  }
  return (
    <Dialog title={t('Name the community')} onClose={onClose}>
      <RenameForm label={t('Name')} name={name} onSave={rename} onClose={onClose} />
    </Dialog>
  );
}

function Sections({ listing, typed, onType, ...managing }: Managing & Typing & { listing: Listing }) {
  const { community, requests, invites } = listing;
  const [open, setOpen] = useState<'link' | 'add' | 'rename'>();
  const close = () => setOpen(undefined);
  const isAdmin = invites !== undefined;
  return (
    <>
      <div className="members-bar">
        <div className="field-row">
          <Name who={{ pubkey: community }} />
          {isAdmin && (
            <IconButton label={t('Name the community')} icon={Pencil} tone="quiet" onClick={() => setOpen('rename')} />
          )}
        </div>
        {isAdmin && (
          <div className="actions">
            <Button tone="primary" icon={Link} onClick={() => setOpen('link')}>
              {t('Invite people')}
            </Button>
            <Button icon={UserRoundPlus} onClick={() => setOpen('add')}>
              {t('Add by key')}
            </Button>
            <LogButton session={managing.session} community={community} />
          </div>
        )}
      </div>
      {isAdmin && <InvitationNotices session={managing.session} />}
      {requests && <Requests requests={requests} {...managing} />}
      <MemberList listing={listing} isAdmin={isAdmin} typed={typed} onType={onType} {...managing} />
      {isAdmin && <NotJoined session={managing.session} />}
      <JoinLinks invites={invites ?? []} {...managing} />
      <Teams session={managing.session} isAdmin={isAdmin} />
      {open === 'link' && <InviteDialog onClose={close} {...managing} />}
      {open === 'add' && <AddMember onClose={close} {...managing} />}
      {open === 'rename' && <RenameCommunity session={managing.session} pubkey={community} onClose={close} />}
    </>
  );
}

function Members({ session }: { session: Session }) {
  const [typed, setTyped] = useState('');
  const { listing, error, refresh } = useListing(session, useSearchFor(typed));
  if (hasCode(error, 'not_a_member')) return <NotAMember session={session} />;
  return (
    <Page>
      <div className="home members">
        <div className="title-row">
          <Heading>{t('Members')}</Heading>
          <a className="button" data-tone="quiet" href={homePath}>
            <ArrowLeft aria-hidden />
            {t('All rooms')}
          </a>
        </div>
        <KeyNudge session={session} />
        <RetryNotice error={error} onRetry={refresh} />
        {!listing && error === undefined && <Waiting>{t('Finding the members')}</Waiting>}
        {listing && <Sections listing={listing} typed={typed} onType={setTyped} session={session} onChange={refresh} />}
      </div>
    </Page>
  );
}

export function MembersScreen() {
  const session = useStore(currentSession);
  if (session) return <Members key={session.signer.pubkey} session={session} />;
  return (
    <CardPage icon={UsersRound} title={t('Members')} lead={t('Sign in to see who is in the community.')}>
      <SignIn />
    </CardPage>
  );
}
