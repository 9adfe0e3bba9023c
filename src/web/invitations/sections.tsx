import type { Session } from '../session.ts';
import { ExportMembers } from './export-members.tsx';
import { NotJoined } from './not-joined.tsx';
import { MailFailures, UnsavedLinks } from './notices.tsx';

export { InviteDialog } from './invite-dialog.tsx';

export function InvitationNotices({ session }: { session: Session }) {
  return (
    <>
      <UnsavedLinks />
      <MailFailures session={session} />
    </>
  );
}

export function Invitations({ session }: { session: Session }) {
  return (
    <>
      <ExportMembers session={session} />
      <NotJoined session={session} />
    </>
  );
}
