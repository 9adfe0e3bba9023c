import { useCallback, useEffect, useRef, useState } from 'react';
import { isPassing } from '../../protocol/client-error.ts';
import { useWhenBack } from './use-outage.ts';

interface State<Value> {
  value?: Value;
  error?: unknown;
}

/**
 * Reads at once, and again while the tab is in view: a read that falls due while it is hidden waits for its return. It
 * stops after a refusal, the signer's included, until `refresh` is called. After an outage it reads as soon as the
 * server is back.
 */
export function usePolling<Value>(read: () => Promise<Value>, intervalMs: (value?: Value) => number) {
  const [state, setState] = useState<State<Value>>();
  const latest = useRef(0);

  const refresh = useCallback(async () => {
    const turn = ++latest.current;
    try {
      const value = await read();
      if (turn === latest.current) setState({ value });
    } catch (error) {
      if (turn === latest.current) setState((before) => ({ value: before?.value, error }));
    }
  }, [read]);

  useEffect(() => void refresh(), [refresh]);
  useWhenBack(state?.error, refresh);

  const ms = intervalMs(state?.value);
  useEffect(() => {
    const goesOn = state && (state.error === undefined || isPassing(state.error));
    if (!goesOn) return undefined;
    function readIfInView(): void {
      if (document.hidden) document.addEventListener('visibilitychange', readIfInView, { once: true });
      else void refresh();
    }
    const timer = setTimeout(readIfInView, ms);
    return () => {
      clearTimeout(timer);
      document.removeEventListener('visibilitychange', readIfInView);
    };
  }, [state, ms, refresh]);

  return { ...state, refresh };
}
