import type { DisconnectReason } from 'livekit-client';
import { useCallback, useEffect, useRef, useState } from 'react';
import { readCallState } from '../../protocol/call-state.ts';
import { hasCode, isPassing } from '../../protocol/client-error.ts';
import type { LinkSecrets } from '../../protocol/links.ts';
import { sleep } from '../../protocol/time.ts';
import { type Call, connect } from '../call/connect.ts';
import type { DeviceChoices } from '../call/devices.ts';
import type { Destination } from '../links.ts';
import { keepKeyOfLink } from '../own-rooms.ts';
import { ProblemError } from '../problems.ts';
import { awaitsHost } from '../room-outline.ts';
import type { Session } from '../session.ts';
import { useNewest } from '../ui/use-newest.ts';
import { useWhenBack } from '../ui/use-outage.ts';
import { groupCallLocked } from './group-problems.ts';
import { describeRoom, isDetailed, isModerated, type KnownRoom, lookUp } from './look-up.ts';
import { findCause, OUTAGE_OVER, type Stop, stopAfter, stopFor } from './stops.ts';

export type Step =
  | { name: 'checking' | 'preview' | 'joining' }
  | { name: 'lobby'; ticket: string }
  /** Waiting for a host to open the room. `triedToOpen` is for a co-host, who may not. */
  | { name: 'early'; triedToOpen: boolean }
  | { name: 'call'; call: Call }
  | Stop;

const LOOK_AGAIN_MS = 5000;

/** Whether this person's Join opens a room that is shut. */
export function opensRoom(room: KnownRoom): boolean {
  if (room.ended) return isModerated(room);
  return room.status === 'planned' && isDetailed(room) && room.may_edit === true;
}

/** False if the server does not let them. */
async function openRoom(session: Session, reference: string, room: KnownRoom, signal: AbortSignal): Promise<boolean> {
  if (!room.ended && isDetailed(room)) {
    const { changeRoom, opening } = await import('../home/change-room.ts');
    await changeRoom(session, room, opening);
    return true;
  }
  try {
    await session.api.moderate({ room: reference, action: 'reopen' }, { signal });
    return true;
  } catch (error) {
    if (hasCode(error, 'not_allowed')) return false;
    throw error;
  }
}

/** The way from a link into a call and out again. */
export function useMeeting(session: Session, destination: Destination, { invite, key }: LinkSecrets) {
  const { api } = session;
  const address = destination.reference;
  const inGroup = !destination.room;
  const [step, setStep] = useState<Step>({ name: 'checking' });
  const [room, show] = useNewest<KnownRoom>();
  const attempt = useRef<AbortController>(undefined);

  const look = useCallback(() => show(lookUp(session, destination, invite)), [session, address, invite]);

  const stop = (error: unknown) => setStep(stopFor(error, destination));

  const start = useCallback(async () => {
    attempt.current?.abort();
    attempt.current = undefined;
    setStep({ name: 'checking' });
    await look().then(() => setStep({ name: 'preview' }), stop);
  }, [look]);

  useEffect(() => {
    void start();
    return () => attempt.current?.abort();
  }, [start]);

  // Before Join, for someone who comes early and returns by the room's card.
  const isEncrypted = room?.encrypted;
  useEffect(() => {
    if (isEncrypted && key) keepKeyOfLink(session, address, key);
  }, [session, address, isEncrypted, key]);

  // Whoever has not got as far as Join goes on to the preview. For the others no camera comes on unasked.
  useWhenBack(step.name === 'stopped' ? step.error : undefined, () =>
    attempt.current ? setStep(OUTAGE_OVER) : start(),
  );

  const ticket = step.name === 'lobby' ? step.ticket : undefined;
  useEffect(() => {
    if (!ticket) return undefined;
    const withdraw = () => api.leaveLobby(ticket).catch(() => {});
    addEventListener('pagehide', withdraw);
    return () => removeEventListener('pagehide', withdraw);
  }, [api, ticket]);

  // The preview and the lobby must tell of a recording that has begun meanwhile. A refusal is left for Join to explain.
  useEffect(() => {
    if (step.name !== 'preview' && step.name !== 'lobby') return undefined;
    const timer = setInterval(() => {
      if (!document.hidden) look().catch((error) => isPassing(error) || clearInterval(timer));
    }, LOOK_AGAIN_MS);
    return () => clearInterval(timer);
  }, [step.name, look]);

  /** Opens the room, or waits until a host has: in a hidden tab too, and through outages. */
  async function untilOpen(signal: AbortSignal): Promise<KnownRoom> {
    let latest = await look();
    if (!awaitsHost(latest)) return latest;
    const triedToOpen = opensRoom(latest);
    if (triedToOpen && (await openRoom(session, address, latest, signal))) latest = await look();
    while (awaitsHost(latest)) {
      signal.throwIfAborted();
      setStep({ name: 'early', triedToOpen });
      await sleep(LOOK_AGAIN_MS);
      signal.throwIfAborted();
      try {
        latest = await look();
      } catch (error) {
        if (!isPassing(error)) throw error;
      }
    }
    return latest;
  }

  async function onDisconnect(call: Call, reason: DisconnectReason | undefined): Promise<void> {
    const plain = stopAfter(reason, destination, { ended: readCallState(call.room.metadata).ended });
    setStep(plain);
    const explained = await findCause(reason, session, destination);
    setStep((shown) => (shown === plain && explained) || shown);
  }

  async function join(devices: DeviceChoices, name?: string): Promise<void> {
    attempt.current = new AbortController();
    const { signal } = attempt.current;
    setStep({ name: 'joining' });
    try {
      const opened = await untilOpen(signal);
      signal.throwIfAborted();
      const community = (isDetailed(opened) && opened.community) || undefined;
      const request = { room: address, community, invite, name: invite && name };
      // A wait outdates it, and in a group a token can make its holder the one who runs the call.
      let current = isDetailed(opened) && !inGroup && !invite ? opened : undefined;
      function onLobby(ticket: string): void {
        current = undefined;
        setStep({ name: 'lobby', ticket });
      }
      const admission = await api.waitForToken(request, { signal, onLobby }).catch((error) => {
        throw opened.locked && inGroup && hasCode(error, 'room_not_open') ? new ProblemError(groupCallLocked()) : error;
      });
      setStep({ name: 'joining' });
      const details = current ?? (await show(describeRoom(session, address)));
      if (details.encrypted && !key) return setStep({ name: 'preview' });
      const call: Call = await connect({
        api,
        admission,
        details,
        key: details.encrypted ? key : undefined,
        devices,
        signal,
        onDisconnect: (reason) => onDisconnect(call, reason),
      });
      setStep({ name: 'call', call });
    } catch (error) {
      if (!signal.aborted) stop(error);
    }
  }

  return { step, room, start, join };
}
