import { Maximize, Minimize } from 'lucide-react';
import { type ReactNode, useEffect, useSyncExternalStore } from 'react';
import { createPortal } from 'react-dom';
import { t } from '../i18n/t.ts';
import { IconButton } from '../ui/buttons.tsx';
import { useCall } from './context.ts';
import type { MenuEntry } from './menu.tsx';

const TILE = '.lk-participant-tile';

function subscribe(onChange: () => void): () => void {
  document.addEventListener('fullscreenchange', onChange);
  return () => document.removeEventListener('fullscreenchange', onChange);
}

const useFilling = () => useSyncExternalStore(subscribe, () => document.fullscreenElement);

function leave(): void {
  if (document.fullscreenElement) document.exitFullscreen().catch(() => {});
}

/** For the whole call, until it is left. Undefined where the browser has no full screen, as on an iPhone. */
export function useFullScreen(): MenuEntry | undefined {
  const { toasts } = useCall();
  const isOn = Boolean(useFilling());
  useEffect(() => leave, []);
  if (!document.fullscreenEnabled) return undefined;
  if (isOn) return { label: t('Leave full screen'), icon: Minimize, onClick: leave };
  const enter = () => document.documentElement.requestFullscreen().catch(toasts.fail);
  return { label: t('Full screen'), icon: Maximize, onClick: enter };
}

/** A tile that fills the screen hides all that is outside it, so these children move into it meanwhile. */
export function AlsoInFullScreen({ children }: { children: ReactNode }) {
  const filling = useFilling();
  return filling?.matches(TILE) ? createPortal(children, filling) : children;
}

/** For the tile that it is in. */
export function TileFullScreen() {
  const { toasts } = useCall();
  const isOn = useFilling()?.matches(TILE);
  if (!document.fullscreenEnabled) return null;
  if (isOn) return <IconButton label={t('Leave full screen')} icon={Minimize} onClick={leave} />;
  return (
    <IconButton
      label={t('Fill the screen with this')}
      icon={Maximize}
      onClick={({ currentTarget }) => currentTarget.closest(TILE)?.requestFullscreen().catch(toasts.fail)}
    />
  );
}
