import { Captions, CircleDot, CircleStop, Languages } from 'lucide-react';
import { t } from '../../i18n/t.ts';
import { useCall, usePeople } from '../context.ts';
import type { MenuEntry } from '../menu.tsx';
import { KINDS, type Kind, mayCapture, start, stop, useCaptureState } from './capture.ts';
import { awaitingConsent } from './key-dialog.tsx';
import { isChoosingLanguage } from './language-dialog.tsx';
import { onlyHosts } from './problems.ts';

function looksOf(kind: Kind, active: boolean): Pick<MenuEntry, 'label' | 'icon'> {
  if (kind === 'captions') return { label: active ? t('Stop captions') : t('Start captions'), icon: Captions };
  return active ? { label: t('Stop recording'), icon: CircleStop } : { label: t('Record'), icon: CircleDot };
}

/** What this person may start or stop on this server. */
export function useRecordingControls(): MenuEntry[] {
  const call = useCall();
  const [me] = usePeople();
  const state = useCaptureState();
  if (!mayCapture(me)) return [];

  function toggle(kind: Kind): void {
    if (state[kind]) stop(call, kind).catch(call.toasts.fail);
    else if (!call.key) start(call, kind).catch(call.toasts.fail);
    else if (me.role === 'host') awaitingConsent.set(kind);
    else call.toasts.warn(onlyHosts());
  }

  const kinds = KINDS.filter((kind) => state[kind] || call.details.features?.[kind]);
  const language = { label: t('Caption language'), icon: Languages, onClick: () => isChoosingLanguage.set(true) };
  return [
    ...kinds.map((kind) => ({ ...looksOf(kind, state[kind]), onClick: () => toggle(kind) })),
    ...(kinds.includes('captions') ? [language] : []),
  ];
}
