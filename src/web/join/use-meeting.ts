import type { LucideIcon } from 'lucide-react';
import { useCallback, useEffect, useRef, useState } from 'react';
import type { UsherClient } from '../../protocol/client.ts';
import { hasCode, UsherError } from '../../protocol/client-error.ts';
import type { LinkSecrets } from '../../protocol/links.ts';
import { isRoomAddress } from '../../protocol/links.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { type Call, connect } from '../call/connect.ts';
import type { DeviceChoices } from '../call/devices.ts';
import { explainDisconnect } from '../call/disconnects.ts';
import { type Destination, destinationOf } from '../links.ts';
import { alsoAskRelays } from '../nostr/profiles.ts';
import { explain, type Problem, ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';
import { explainInGroup, GROUP_CALL_ENDED } from './group-problems.ts';

export type Step =
  | { name: 'checking' | 'preview' | 'joining' | 'lobby' }
  | { name: 'call'; call: Call }
  | { name: 'stopped'; problem: Problem; retry: string; icon?: LucideIcon };

const HOSTS_REOPEN: Problem = {
  title: 'Only a host can reopen this room',
  advice: 'Ask a host to reopen it, then try again.',
};

async function describeRoom(api: UsherClient, address: string): Promise<RoomDetail> {
  const room = await api.room(address);
  // The server's relay hints, and never the link's, which anyone can write.
  alsoAskRelays(destinationOf(room.naddr ?? '')?.relays ?? []);
  // It describes a shut room too. Only those who moderate it are given the lobby, and only they may have a way in.
  const mayReopen = room.ended && room.lobby !== undefined;
  const isShut = room.status === 'planned' || room.status === 'closed';
  if (!isShut || mayReopen) return room;
  if (room.ended && !isRoomAddress(room.room)) throw new ProblemError(GROUP_CALL_ENDED);
  throw new UsherError('room_not_open', '', { status: 403 });
}

async function reopen(api: UsherClient, room: string, signal: AbortSignal): Promise<void> {
  try {
    await api.moderate({ room, action: 'reopen' }, { signal });
  } catch (error) {
    throw hasCode(error, 'not_allowed') ? new ProblemError({ ...HOSTS_REOPEN, detail: error.message }) : error;
  }
}

/** The way from a link into a call and out again. */
export function useMeeting(session: Session, destination: Destination, { invite, key }: LinkSecrets) {
  const { api } = session;
  const address = destination.reference;
  const inGroup = !destination.room;
  const explainRefusal = inGroup ? explainInGroup : explain;
  const [step, setStep] = useState<Step>({ name: 'checking' });
  const [details, setDetails] = useState<RoomDetail>();
  const attempt = useRef<AbortController>(undefined);

  const start = useCallback(async () => {
    attempt.current?.abort();
    // The server tells an invited person nothing until they have asked for a token.
    if (invite) return setStep({ name: 'preview' });
    setStep({ name: 'checking' });
    try {
      setDetails(await describeRoom(api, address));
      setStep({ name: 'preview' });
    } catch (error) {
      setStep({ name: 'stopped', problem: explainRefusal(error), retry: 'Try again' });
    }
  }, [api, address, invite, explainRefusal]);

  useEffect(() => {
    void start();
    return () => attempt.current?.abort();
  }, [start]);

  async function join(devices: DeviceChoices, name?: string): Promise<void> {
    attempt.current = new AbortController();
    const { signal } = attempt.current;
    setStep({ name: 'joining' });
    try {
      if (details?.ended) await reopen(api, address, signal);
      const request = { room: address, community: details?.community ?? undefined, invite, name: invite && name };
      const admission = await api.waitForToken(request, { signal, onLobby: () => setStep({ name: 'lobby' }) });
      setStep({ name: 'joining' });
      const room = details ?? (await describeRoom(api, address));
      setDetails(room);
      if (room.encrypted && !key) return setStep({ name: 'preview' });
      const call = await connect({
        api,
        admission,
        details: room,
        key: room.encrypted ? key : undefined,
        devices,
        signal,
        onDisconnect: (reason) => setStep({ name: 'stopped', ...explainDisconnect(reason, inGroup) }),
      });
      setStep({ name: 'call', call });
    } catch (error) {
      if (!signal.aborted) setStep({ name: 'stopped', problem: explainRefusal(error), retry: 'Try again' });
    }
  }

  return { step, details, start, join };
}
