import { EngineEvent, type Room, supportsAudioOutputSelection, Track } from 'livekit-client';
import { type Device, type DeviceChoices, explainDeviceFailure } from './devices.ts';
import type { Toasts } from './toasts.ts';

/** What this person sends: microphone, camera and screen. */
export class Media {
  constructor(
    private readonly room: Room,
    private readonly toasts: Toasts,
  ) {}

  start({ microphone, camera, ids }: DeviceChoices): void {
    // Only the engine tells a moderator's mute from the person's own.
    this.room.engine.on(EngineEvent.RemoteMute, (sid, muted) => muted && this.#stoppedByModerator(sid));
    if (ids.audiooutput && supportsAudioOutputSelection()) {
      // A speaker that was unplugged since leaves the default one in use.
      this.room.switchActiveDevice('audiooutput', ids.audiooutput).catch(() => {});
    }
    if (!this.room.localParticipant.permissions?.canPublish) return;
    if (microphone) void this.set('microphone', true);
    if (camera) void this.set('camera', true);
  }

  async set(device: Device, on: boolean): Promise<void> {
    const me = this.room.localParticipant;
    try {
      if (device === 'microphone') await me.setMicrophoneEnabled(on);
      else if (device === 'camera') await me.setCameraEnabled(on);
      else await me.setScreenShareEnabled(on, { audio: true, selfBrowserSurface: 'exclude' });
    } catch (error) {
      this.toasts.warn(explainDeviceFailure(device, error));
    }
  }

  #stoppedByModerator(trackSid: string): void {
    const source = this.room.localParticipant.trackPublications.get(trackSid)?.source;
    if (source === Track.Source.Microphone) this.toasts.tell('A moderator muted you. You can unmute yourself.');
    if (source === Track.Source.Camera)
      this.toasts.tell('A moderator turned off your camera. You can turn it on again.');
    if (source === Track.Source.ScreenShare) {
      this.toasts.tell('A moderator stopped your screen share.');
      // Muted, the browser would go on capturing the screen.
      void this.set('screen', false);
    }
  }
}
