import { Pencil } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Change } from '../home/change-room.ts';
import { t } from '../i18n/t.ts';
import { currentSession, type Session } from '../session.ts';
import { useStore } from '../store.ts';
import { useCall } from './context.ts';
import type { MenuEntry } from './menu.tsx';

const loadChanges = () => import('../home/change-room.ts');
const loadEditor = () => import('../home/edit-room.tsx');
type Choose = (changes: Awaited<ReturnType<typeof loadChanges>>) => Change;

/** Undefined for all but the room's author, on any of their devices. The call hears of it from the server. */
function useAuthor(): Session | undefined {
  const { details } = useCall();
  const session = useStore(currentSession);
  return details.may_edit ? session : undefined;
}

export function useRoomChange(): ((choose: Choose) => Promise<unknown>) | undefined {
  const { details } = useCall();
  const author = useAuthor();
  if (!author) return undefined;
  return async (choose) => {
    const changes = await loadChanges();
    return changes.changeRoom(author, details, choose(changes));
  };
}

/** The author's row in the menu, and the dialog that it opens. */
export function useAuthorsEntries(): { entries: MenuEntry[]; dialog?: ReactNode } {
  const { details, toasts } = useCall();
  const author = useAuthor();
  // Not `later`, whose failure to load would take the call down with it.
  const [editor, setEditor] = useState<Awaited<ReturnType<typeof loadEditor>>>();
  if (!author) return { entries: [] };
  return {
    entries: [{ label: t('Edit room'), icon: Pencil, onClick: () => loadEditor().then(setEditor, toasts.fail) }],
    dialog: editor && <editor.EditRoom session={author} room={details} onClose={() => setEditor(undefined)} />,
  };
}
