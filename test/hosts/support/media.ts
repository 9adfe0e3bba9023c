import type { Participant } from '../../support/participant.ts';
import { sleep } from '../../support/wait.ts';

const [WIDTH, HEIGHT] = [160, 120];

/** Publishes a blank picture, as a camera or a shared screen, until the call is left. */
export async function showVideo(participant: Participant, as: 'CAMERA' | 'SCREENSHARE') {
  const { LocalVideoTrack, TrackPublishOptions, TrackSource, VideoBufferType, VideoFrame, VideoSource } = await import(
    '@livekit/rtc-node'
  );
  const source = new VideoSource(WIDTH, HEIGHT);
  const options = new TrackPublishOptions({ source: TrackSource[`SOURCE_${as}`], simulcast: false });
  const track = LocalVideoTrack.createVideoTrack(as, source);
  const publication = await participant.room.localParticipant?.publishTrack(track, options);
  const play = async () => {
    const frame = new VideoFrame(new Uint8Array(WIDTH * HEIGHT * 4), WIDTH, HEIGHT, VideoBufferType.RGBA);
    for (; participant.connected; await sleep(200)) source.captureFrame(frame);
  };
  play().catch(() => {});
  return publication;
}

/** A person as `viewer`'s own client shows them. By default, the viewer. */
export function seenBy(viewer: Participant, identity = viewer.identity) {
  const { localParticipant, remoteParticipants } = viewer.room;
  const person = identity === viewer.identity ? localParticipant : remoteParticipants.get(identity ?? '');
  const tracks = [...(person?.trackPublications.values() ?? [])];
  return (
    person && {
      name: person.name,
      metadata: JSON.parse(person.metadata || 'null'),
      hand: person.attributes.hand || undefined,
      /** The names of the tracks that are published and not muted. */
      sending: tracks.flatMap(({ muted, name }) => (muted ? [] : name?.toLowerCase())).sort(),
    }
  );
}
