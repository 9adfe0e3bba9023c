// Only admins see any of this.
import { later } from '../ui/later.tsx';

const load = () => import('./sections.tsx');

export const InviteDialog = later(async () => (await load()).InviteDialog);
export const InvitationNotices = later(async () => (await load()).InvitationNotices);
export const NotJoined = later(async () => (await load()).NotJoined);
export const ExportMembers = later(async () => (await load()).ExportMembers);
