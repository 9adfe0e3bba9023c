import { useEffect } from 'react';

/** Keeps the screen on. A browser takes the lock away when the tab is hidden, and may refuse it to save the battery. */
export function useWakeLock(): void {
  useEffect(() => {
    if (!('wakeLock' in navigator)) return undefined;
    let held: Promise<WakeLockSentinel | undefined> | undefined;
    const release = () => void held?.then((lock) => lock?.release());
    function take(): void {
      if (document.hidden) return;
      release();
      held = navigator.wakeLock.request('screen').catch(() => undefined);
    }
    take();
    document.addEventListener('visibilitychange', take);
    return () => {
      document.removeEventListener('visibilitychange', take);
      release();
    };
  }, []);
}
