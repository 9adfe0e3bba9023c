import type { Session } from '../session.ts';
import { NotJoinedShortcut } from './not-joined.tsx';
import { MailFailures, UnsavedLinks } from './notices.tsx';

export { ExportMembers } from './export-members.tsx';
export { InviteDialog } from './invite-dialog.tsx';
export { NotJoined } from './not-joined.tsx';

export function InvitationNotices({ session }: { session: Session }) {
  return (
    <>
      <UnsavedLinks />
      <MailFailures session={session} />
      <NotJoinedShortcut session={session} />
    </>
  );
}
