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
import { useLabel } from '../nostr/profiles.ts';
import { useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Avatar, hueOf, Name } from '../ui/people.tsx';
import { useCall } from './context.ts';
import { personOf } from './person.ts';

export function tileId({ participant, source }: TrackReferenceOrPlaceholder): string {
  return `${participant.identity} ${source}`;
}

function Quality({ participant }: { participant: Participant }) {
  const { quality } = useConnectionQualityIndicator({ participant });
  if (quality === ConnectionQuality.Unknown) return null;
  const label = `Connection: ${quality}`;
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
        <KeyRound aria-hidden /> Different key
      </span>
    );
  }
  const inTheClear = participant.getTrackPublications().some((publication) => !publication.isEncrypted);
  if (!key || participant.isLocal || !inTheClear) return null;
  return (
    <span className="chip warning">
      <ShieldOff aria-hidden /> Not encrypted
    </span>
  );
}

export function Tile({ pinned, onPin }: { pinned?: string; onPin(id?: string): void }) {
  const track = useTrackRefContext();
  const { participant } = track;
  const person = personOf(participant, useStore(useCall().hands));
  const name = useLabel(person);
  const isScreen = track.source === Track.Source.ScreenShare;
  const isPinned = pinned === tileId(track);

  return (
    <ParticipantTile style={hueOf(person.pubkey)} role="group" aria-label={isScreen ? `Screen of ${name}` : name}>
      <Avatar who={person} />
      {isTrackReference(track) && !track.publication.isMuted && <VideoTrack trackRef={track} />}
      <div className="tile-top">
        {person.hand && !isScreen && (
          <span className="chip warning">
            <Hand aria-hidden /> Hand raised
          </span>
        )}
        <EncryptionWarning participant={participant} />
        <IconButton
          label={`${isPinned ? 'Unpin' : 'Pin'} ${name}`}
          icon={isPinned ? PinOff : Pin}
          data-pinned={isPinned}
          onClick={() => onPin(isPinned ? undefined : tileId(track))}
        />
      </div>
      <div className="tile-bottom">
        <span className="chip">
          {isScreen && <ScreenShare aria-hidden />}
          {!isScreen && !participant.isMicrophoneEnabled && <MicOff role="img" aria-label="Muted" />}
          <Name who={person} />
          {participant.isLocal && <span>(you)</span>}
        </span>
        <Quality participant={participant} />
      </div>
    </ParticipantTile>
  );
}
