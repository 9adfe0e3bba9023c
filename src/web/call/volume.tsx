import { AudioTrack, useTracks } from '@livekit/components-react';
import { Track } from 'livekit-client';
import { Volume1, Volume2, VolumeX } from 'lucide-react';
import { formatNumber, t } from '../i18n/t.ts';
import { useLabel, type Who } from '../nostr/profiles.ts';
import { Store, useStore } from '../store.ts';
import { useCall } from './context.ts';
import { whoHas } from './person.ts';

const SOURCES = [Track.Source.Microphone, Track.Source.ScreenShareAudio, Track.Source.Unknown];

/** From 0 to 1, by call and key. It holds when either person joins again, and silences nobody in the next call. */
const volumes = new Store<ReadonlyMap<string, number>>(new Map());

function useVolumes() {
  const { details } = useCall();
  const chosen = useStore(volumes);
  const nameOf = ({ pubkey, feed }: Who) => `${details.call} ${pubkey} ${feed}`;
  return {
    of: (who: Who) => chosen.get(nameOf(who)) ?? 1,
    set: (who: Who, volume: number) => volumes.set(new Map(chosen).set(nameOf(who), volume)),
  };
}

/** An iPhone or iPad leaves the volume to its buttons. */
export const canSetVolume = Object.assign(new Audio(), { volume: 0.5 }).volume === 0.5;

/** Plays everyone else, each at the volume that this person gave them. */
export function Voices() {
  const chosen = useVolumes();
  const tracks = useTracks(SOURCES, { updateOnlyOn: [], onlySubscribed: true }).filter(
    ({ participant, publication }) => !participant.isLocal && publication.kind === Track.Kind.Audio,
  );
  return (
    <div hidden>
      {tracks.map((track) => (
        <AudioTrack
          key={track.publication.trackSid}
          trackRef={track}
          volume={chosen.of(whoHas(track.participant.identity, track.participant))}
        />
      ))}
    </div>
  );
}

export function VolumeSlider({ who }: { who: Who }) {
  const chosen = useVolumes();
  const volume = chosen.of(who);
  const percent = formatNumber(volume, { style: 'percent' });
  return (
    <div className="volume" title={t('Only you hear the change')}>
      <Volume2 aria-hidden />
      <input
        type="range"
        min={0}
        max={1}
        step={0.05}
        value={volume}
        aria-label={t('Volume of {name}', { name: useLabel(who) })}
        aria-valuetext={percent}
        onChange={({ target }) => chosen.set(who, target.valueAsNumber)}
      />
      <span aria-hidden>{percent}</span>
    </div>
  );
}

/** So that nobody forgets why someone is quiet. */
export function TurnedDown({ who }: { who: Who }) {
  const volume = useVolumes().of(who);
  const Icon = volume === 0 ? VolumeX : Volume1;
  return volume < 1 && <Icon className="muted" role="img" aria-label={t('You have turned them down')} />;
}
