import { useCallback, useEffect, useState } from 'react';
import type { UsherClient } from '../../protocol/client.ts';
import { UsherError } from '../../protocol/client-error.ts';
import type { RoomList } from '../../protocol/types.ts';
import { destinationOf } from '../links.ts';
import { alsoAskRelays } from '../nostr/profiles.ts';
import { explain, type Problem } from '../problems.ts';

const REFRESH_MS = 10_000;

interface State {
  directory?: RoomList;
  problem?: Problem;
  /** Whether to ask again unprompted. Each request needs a signature, so not after a signer has said no. */
  polling: boolean;
}

/** The person's communities and rooms, kept fresh while the tab is in view. */
export function useDirectory(api: UsherClient) {
  const [state, setState] = useState<State>({ polling: false });

  const refresh = useCallback(async () => {
    try {
      const directory = await api.rooms();
      const groupRelays = directory.groups.flatMap(({ naddr }) => destinationOf(naddr ?? '')?.relays ?? []);
      alsoAskRelays([...directory.communities.flatMap(({ relays }) => relays), ...groupRelays]);
      setState({ directory, polling: true });
    } catch (error) {
      const polling = error instanceof UsherError && error.temporary;
      setState(({ directory }) => ({ directory, problem: explain(error), polling }));
    }
  }, [api]);

  useEffect(() => void refresh(), [refresh]);

  useEffect(() => {
    if (!state.polling) return undefined;
    const timer = setInterval(() => {
      if (document.hidden) return;
      clearInterval(timer);
      void refresh();
    }, REFRESH_MS);
    return () => clearInterval(timer);
  }, [state, refresh]);

  return { ...state, refresh };
}
