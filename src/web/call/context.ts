import { useParticipants, useSpeakingParticipants } from '@livekit/components-react';
import { createContext, use, useState } from 'react';
import type { Who } from '../nostr/profiles.ts';
import { useStore } from '../store.ts';
import type { Call } from './connect.ts';
import { type People, personOf } from './person.ts';

export const CallContext = createContext<Call | undefined>(undefined);

export function useCall(): Call {
  const call = use(CallContext);
  if (!call) throw new Error('useCall needs a CallContext.');
  return call;
}

export function usePeople(): People {
  const hands = useStore(useCall().hands);
  return useParticipants().map((participant) => personOf(participant, hands)) as People;
}

/** Someone as they are known now, which may be more, or other, than when they spoke or knocked. */
export function useWho(who: Who): Who {
  const latest = useStore(useCall().acquaintances).get(who.pubkey);
  return who.feed ? who : (latest ?? who);
}

/** The last other person to speak, who stays in view through a silence. */
export function useLastSpeaker(): string | undefined {
  const speaking = useSpeakingParticipants().find((participant) => !participant.isLocal)?.identity;
  const [last, setLast] = useState(speaking);
  if (speaking && speaking !== last) setLast(speaking);
  return last;
}
