import {
  isTrackReference,
  ParticipantTile,
  type TrackReferenceOrPlaceholder,
  useConnectionQualityIndicator,
  useTrackRefContext,
  VideoTrack,
} from '@livekit/components-react';
import { ConnectionQuality, type Participant, Track } from 'livekit-client';
import { Hand, KeyRound, MicOff, Pin, PinOff, ScreenShare, ShieldOff } from 'lucide-react';
import { t } from '../i18n/t.ts';
import { useLabel } from '../nostr/profiles.ts';
import { useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Avatar, hueOf, Name } from '../ui/people.tsx';
import { useCall } from './context.ts';
import { TileFullScreen } from './full-screen.tsx';
import { personOf } from './person.ts';

export function tileId({ participant, source }: TrackReferenceOrPlaceholder): string {
  return `${participant.identity} ${source}`;
}

function Quality({ participant }: { participant: Participant }) {
  const { quality } = useConnectionQualityIndicator({ participant });
  if (quality === ConnectionQuality.Unknown) return null;
  const label = {
    excellent: t('Connection: excellent'),
    good: t('Connection: good'),
    poor: t('Connection: poor'),
    lost: t('Connection: lost'),
  }[quality];
  return (
    <span className="chip quality" data-quality={quality} role="img" aria-label={label} title={label}>
      <i />
      <i />
      <i />
    </span>
  );
}

function EncryptionWarning({ participant }: { participant: Participant }) {
  const { key, undecodable } = useCall();
  if (useStore(undecodable).includes(participant.sid)) {
    return (
      <span className="chip warning">
        <KeyRound aria-hidden /> {t('Different key')}
      </span>
    );
  }
  const inTheClear = participant.getTrackPublications().some((publication) => !publication.isEncrypted);
  if (!key || participant.isLocal || !inTheClear) return null;
  return (
    <span className="chip warning">
      <ShieldOff aria-hidden /> {t('Not encrypted')}
    </span>
  );
}

export function Tile({ pinned, onPin }: { pinned?: string; onPin(id?: string): void }) {
  const track = useTrackRefContext();
  const { participant } = track;
  const hands = useStore(useCall().hands);
  const person = personOf(participant, hands);
  const name = useLabel(person);
  const isScreen = track.source === Track.Source.ScreenShare;
  const isPinned = pinned === tileId(track);

  return (
    <ParticipantTile
      style={hueOf(person.pubkey)}
      role="group"
      aria-label={isScreen ? t('Screen of {name}', { name }) : name}
    >
      <Avatar who={person} />
      {isTrackReference(track) && !track.publication.isMuted && <VideoTrack trackRef={track} />}
      <div className="tile-top">
        {person.hand && !isScreen && (
          <span className="chip warning">
            <Hand aria-hidden />{' '}
            {hands.length > 1 ? t('Hand raised: {place}', { place: person.hand }) : t('Hand raised')}
          </span>
        )}
        <EncryptionWarning participant={participant} />
        {isScreen && <TileFullScreen />}
        <IconButton
          label={isPinned ? t('Unpin {name}', { name }) : t('Pin {name}', { name })}
          icon={isPinned ? PinOff : Pin}
          data-pinned={isPinned}
          onClick={() => onPin(isPinned ? undefined : tileId(track))}
        />
      </div>
      <div className="tile-bottom">
        <span className="chip">
          {isScreen && <ScreenShare aria-hidden />}
          {!isScreen && !participant.isMicrophoneEnabled && <MicOff role="img" aria-label={t('Muted')} />}
          <Name who={person} ranked />
          {participant.isLocal && <span>{t('(you)')}</span>}
        </span>
        <Quality participant={participant} />
      </div>
    </ParticipantTile>
  );
}
