import { EngineEvent, type Room, RoomEvent, supportsAudioOutputSelection, Track, TrackEvent } from 'livekit-client';
import { t } from '../i18n/t.ts';
import type { Problem } from '../problems.ts';
import { Store } from '../store.ts';
import { type DeviceIds, devicesToUse, listDevices } from './device-choice.ts';
import { type DeviceChoices, explainDeviceFailure, type Input, isUnplugged, KIND_OF } from './devices.ts';
import { prefer, preferences } from './preferences.ts';
import type { Toasts } from './toasts.ts';

const INPUTS: Input[] = ['microphone', 'camera'];

function inputOf(source: Track.Source | undefined): Input | undefined {
  if (source === Track.Source.Microphone) return 'microphone';
  return source === Track.Source.Camera ? 'camera' : undefined;
}

/** What this person sends, and the devices that it comes from. */
export class Media {
  /** Why the last change of a device failed. */
  readonly problem = new Store<Problem | undefined>(undefined);
  readonly #wanted = { microphone: false, camera: false };
  readonly #queues = { microphone: Promise.resolve(), camera: Promise.resolve() };
  /** The devices that LiveKit has been told to use. */
  readonly #inUse: DeviceIds = {};

  constructor(
    private readonly room: Room,
    private readonly toasts: Toasts,
  ) {}

  start({ microphone, camera }: DeviceChoices): void {
    const { room } = this;
    // Only the engine tells a moderator's mute from the person's own.
    room.engine.on(EngineEvent.RemoteMute, (sid, muted) => muted && this.#stoppedByModerator(sid));
    room.on(RoomEvent.ParticipantPermissionsChanged, () => this.#restIfListening());
    this.#watchForLosses();
    const stopFollowing = devicesToUse.subscribe(() => this.#followDevices());
    room.once(RoomEvent.Disconnected, () => {
      stopFollowing();
      for (const input of INPUTS) this.#wanted[input] = false;
    });
    Object.assign(this.#wanted, { microphone: microphone && !preferences.get().pushToTalk, camera });
    this.#restIfListening();
    for (const input of INPUTS) this.#want(input);
    this.#followSpeaker();
  }

  /** It is remembered, so that a reload turns nothing back on. */
  set(input: Input, on: boolean): void {
    prefer(input, on);
    this.#want(input, on);
  }

  /** Push to talk, which is not remembered. */
  talk(on: boolean): void {
    this.#want('microphone', on);
  }

  /** For a room that has turned to audio. It is not remembered, and the camera does not come back by itself. */
  restCamera(): void {
    this.#want('camera', false);
  }

  async shareScreen(on: boolean): Promise<void> {
    try {
      await this.room.localParticipant.setScreenShareEnabled(on, { audio: true, selfBrowserSurface: 'exclude' });
    } catch (error) {
      this.toasts.warn(explainDeviceFailure('screen', error));
    }
  }

  /** One change at a time, each towards the latest wish, so that a quick press and release ends muted. */
  #want(input: Input, on = this.#wanted[input]): void {
    this.#wanted[input] = on;
    this.#queues[input] = this.#queues[input].then(() => this.#apply(input));
  }

  async #apply(input: Input): Promise<void> {
    try {
      if (this.#wanted[input]) await this.#turnOn(input);
      if (!this.#wanted[input]) await this.#enable(input, false);
    } catch (error) {
      this.#wanted[input] = false;
      await this.#enable(input, false).catch(() => {});
      const problem = explainDeviceFailure(input, error);
      this.problem.set(problem);
      this.toasts.warn(problem);
    }
  }

  async #turnOn(input: Input): Promise<void> {
    const kind = KIND_OF[input];
    const chosen = devicesToUse.get()[kind];
    try {
      if (chosen !== this.#inUse[kind]) await this.#switch(kind, chosen);
      await this.#enable(input, this.#wanted[input]);
    } catch (error) {
      // A device stops before the browser says that it is gone.
      if (!isUnplugged(error)) throw error;
      await this.#switch(kind, undefined);
      await this.#enable(input, this.#wanted[input]);
    }
    this.problem.set(undefined);
    void listDevices();
  }

  /** With no id, to whichever the system prefers. */
  async #switch(kind: MediaDeviceKind, id: string | undefined): Promise<void> {
    this.#inUse[kind] = id;
    await this.room.switchActiveDevice(kind, id ?? (kind === 'audiooutput' ? '' : 'default'), id !== undefined);
  }

  #isOn(input: Input): boolean {
    const me = this.room.localParticipant;
    return input === 'camera' ? me.isCameraEnabled : me.isMicrophoneEnabled;
  }

  async #enable(input: Input, on: boolean): Promise<void> {
    const me = this.room.localParticipant;
    await (input === 'camera' ? me.setCameraEnabled(on) : me.setMicrophoneEnabled(on));
  }

  #followDevices(): void {
    // Only what is running: a camera that was stopped because its blur failed must stay off.
    for (const input of INPUTS) {
      this.#queues[input] = this.#queues[input].then(() => (this.#isOn(input) ? this.#apply(input) : undefined));
    }
    this.#followSpeaker();
  }

  #followSpeaker(): void {
    const speaker = devicesToUse.get().audiooutput;
    if (speaker === this.#inUse.audiooutput || !supportsAudioOutputSelection()) return;
    // A speaker that cannot be used leaves the last one playing.
    this.#switch('audiooutput', speaker).catch(() => {});
  }

  /** When a device stops, LiveKit tries the same one again, and then mutes the track. */
  #watchForLosses(): void {
    const lost = new Set<Input>();
    this.room.on(RoomEvent.LocalTrackPublished, ({ source, track }) => {
      const input = inputOf(source);
      if (input) track?.on(TrackEvent.Ended, () => lost.add(input)).on(TrackEvent.Restarted, () => lost.delete(input));
    });
    this.room.on(RoomEvent.TrackMuted, ({ source }, { isLocal }) => {
      const input = inputOf(source);
      if (input && isLocal && lost.delete(input)) this.#want(input);
    });
  }

  /** Whoever is put on stage starts with everything off. */
  #restIfListening(): void {
    if (!this.room.localParticipant.permissions?.canPublish) for (const input of INPUTS) this.set(input, false);
  }

  #stoppedByModerator(trackSid: string): void {
    const source = this.room.localParticipant.trackPublications.get(trackSid)?.source;
    const input = inputOf(source);
    if (input) this.set(input, false);
    if (input === 'microphone') this.toasts.tell(t('A moderator muted you. You can unmute yourself.'));
    if (input === 'camera') this.toasts.tell(t('A moderator turned off your camera. You can turn it on again.'));
    if (source === Track.Source.ScreenShare) {
      this.toasts.tell(t('A moderator stopped your screen share.'));
      // Muted, the browser would go on capturing the screen.
      void this.shareScreen(false);
    }
  }
}
