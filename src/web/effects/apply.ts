import { isAudioTrack, type LocalTrack, type Room, RoomEvent, Track } from 'livekit-client';
import type { Problem } from '../problems.ts';
import { chosenEffects, type Effect, explainFailure, giveUp, lastFailure } from './choices.ts';

const EFFECT_ON: Partial<Record<Track.Source, Effect>> = {
  [Track.Source.Camera]: 'blur',
  [Track.Source.Microphone]: 'noise',
};

const lastChange = new WeakMap<LocalTrack, Promise<boolean>>();

async function removeEffect(track: LocalTrack): Promise<void> {
  try {
    await track.stopProcessor();
  } catch {
    // If the device refuses its old constraints, LiveKit stops half way and sends nothing. A camera that is off
    // is opened anew anyway.
    if (isAudioTrack(track) || !track.isMuted) await track.restartTrack();
  }
}

async function change(track: LocalTrack, effect: Effect): Promise<boolean> {
  const isWanted = chosenEffects.get()[effect];
  if (isWanted === (track.getProcessor() !== undefined)) return true;
  try {
    if (!isWanted) await removeEffect(track);
    else if (isAudioTrack(track)) await track.setProcessor(new (await import('./noise.ts')).NoiseSuppressor());
    else await track.setProcessor(new (await import('./blur.ts')).Blur());
    return true;
  } catch (error) {
    if (isWanted) giveUp(effect, error);
    return !isWanted;
  }
}

/** Gives a track the effect that is chosen for it, or takes it away. False if the effect did not start. */
export async function applyEffect(track: LocalTrack): Promise<boolean> {
  const effect = EFFECT_ON[track.source];
  if (!effect) return true;
  const changed = Promise.resolve(lastChange.get(track)).then(() => change(track, effect));
  lastChange.set(track, changed);
  return changed;
}

/** Keeps the chosen effects on this person's camera and microphone for as long as the call lasts. */
export function keepEffects(room: Room, warn: (problem: Problem) => void, signal: AbortSignal): void {
  const me = room.localParticipant;

  // LiveKit has no hook between opening a camera and sending it, and not one frame may leave unblurred.
  const createTracks = me.createTracks.bind(me);
  me.createTracks = async (options) => {
    const fitToSend: LocalTrack[] = [];
    for (const track of await createTracks(options)) {
      const isFit = (await applyEffect(track)) || track.source !== Track.Source.Camera;
      if (isFit && !signal.aborted) fitToSend.push(track);
      else track.stop();
    }
    return fitToSend;
  };

  function applyToAll(): void {
    for (const { track } of me.trackPublications.values()) if (track) void applyEffect(track);
  }
  function warnOfFailure(): void {
    const failure = lastFailure.get();
    if (failure) warn(explainFailure(failure));
  }
  room.on(RoomEvent.LocalTrackPublished, applyToAll);
  for (const stop of [chosenEffects.subscribe(applyToAll), lastFailure.subscribe(warnOfFailure)]) {
    signal.addEventListener('abort', stop);
  }
}
