import {
  ParticipantKind,
  type RemoteParticipant,
  type RemoteTrackPublication,
  type Room,
  RoomEvent,
  TrackKind,
  TrackSource,
} from '@livekit/rtc-node';
import { jsonObject } from '../../protocol/json.ts';
import { canDecode, onEachPublication } from '../child/join.ts';
import { type Label, labelOf } from './labels.ts';
import { besideScreen, chooseShown, grid, MAX_BESIDE_SCREEN, MAX_IN_GRID } from './layout.ts';
import type { Shot } from './painter.ts';
import type { Rect } from './scale.ts';
import { VideoFeed } from './video-feed.ts';

/** Besides when something changes, who is shown is looked at this often. */
const PLAN_EVERY_MS = 1_000;
/** A speaker's ring stays through a breath. */
const RING_HELD_MS = 600;
const OTHERS_TINT = 5;

interface Video {
  identity: string;
  feed: VideoFeed;
}

interface Place extends Label {
  rect: Rect;
  isScreen?: boolean;
  identity?: string;
  feed?: VideoFeed;
}

/** Listeners have no tile, and neither has a service that sends nothing. */
function isOnStage({ kind, metadata, trackPublications }: RemoteParticipant): boolean {
  if (jsonObject(metadata)?.role === 'listener') return false;
  return kind === ParticipantKind.STANDARD || trackPublications.size > 0;
}

/** Decides who is in the picture, and where, and receives only their video. */
export class Director {
  /** In the order of publishing. */
  private readonly videos = new Map<RemoteTrackPublication, Video>();
  /** By identity. Undefined for a name that has been asked for. */
  private readonly names = new Map<string, string | undefined>();
  private readonly spokeAt = new Map<string, number>();
  private speakers: string[] = [];
  private shown: string[] = [];
  private places: Place[] = [];
  private planAt = 0;

  constructor(
    private readonly room: Room,
    private readonly askNames: (identities: string[]) => void,
  ) {
    onEachPublication(room, (publication, { identity }) => {
      if (publication.kind !== TrackKind.KIND_VIDEO || !canDecode(room, publication)) return;
      this.videos.set(publication, { identity, feed: new VideoFeed(publication) });
    });
    room.on(RoomEvent.TrackUnpublished, (publication) => this.forget(publication));
    room.on(RoomEvent.ParticipantDisconnected, ({ identity, trackPublications }) => {
      for (const publication of trackPublications.values()) this.forget(publication);
      this.names.delete(identity);
      this.spokeAt.delete(identity);
    });
    room.on(RoomEvent.ActiveSpeakersChanged, (speakers) => {
      this.speakers = speakers.map(({ identity }) => identity);
    });
    const changes = [
      RoomEvent.ParticipantConnected,
      RoomEvent.ParticipantDisconnected,
      RoomEvent.TrackPublished,
      RoomEvent.TrackUnpublished,
      RoomEvent.TrackMuted,
      RoomEvent.TrackUnmuted,
    ] as const;
    for (const event of changes) room.on(event, () => this.planSoon());
  }

  learnNames(names: Record<string, string>): void {
    for (const [identity, name] of Object.entries(names)) this.names.set(identity, name);
    this.planSoon();
  }

  /** What the picture shows now. */
  shots(): Shot[] {
    const now = performance.now();
    for (const identity of this.speakers) this.spokeAt.set(identity, now);
    if (now >= this.planAt) this.plan(now);
    return this.places.map(({ identity, feed, ...place }) => ({
      ...place,
      frame: feed?.frameFor(place.rect),
      speaking: identity !== undefined && this.silentForMs(identity, now) < RING_HELD_MS,
    }));
  }

  private planSoon(): void {
    this.planAt = 0;
  }

  private forget(publication: RemoteTrackPublication): void {
    this.videos.get(publication)?.feed.stopReading();
    this.videos.delete(publication);
  }

  private silentForMs(identity: string, now: number): number {
    return now - (this.spokeAt.get(identity) ?? Number.NEGATIVE_INFINITY);
  }

  private plan(now: number): void {
    this.planAt = now + PLAN_EVERY_MS;
    const cameras = new Map<string, VideoFeed>();
    let screen: Video | undefined;
    for (const [{ muted, source }, video] of this.videos) {
      if (muted) continue;
      if (source === TrackSource.SOURCE_SCREENSHARE) screen = video;
      else cameras.set(video.identity, video.feed);
    }

    // With no face to show beside it, a screen is better off with the whole picture.
    const people = screen && cameras.size === 0 ? [] : [...this.room.remoteParticipants.values()].filter(isOnStage);
    const tiles = Math.min(people.length, screen ? MAX_BESIDE_SCREEN : MAX_IN_GRID);
    const candidates = people.map(({ identity }) => ({
      identity,
      hasCamera: cameras.has(identity),
      silentForMs: this.silentForMs(identity, now),
    }));
    this.shown = chooseShown(candidates, this.shown, people.length > tiles ? tiles - 1 : tiles);

    const focus = screen && besideScreen(tiles);
    this.places = (focus?.tiles ?? grid(tiles)).map((rect, at) => {
      const identity = this.shown[at];
      if (identity === undefined) return { rect, tint: OTHERS_TINT, initial: `+${people.length - at}` };
      return { rect, identity, feed: cameras.get(identity), ...this.labelFor(identity) };
    });
    if (screen && focus)
      this.places.push({ rect: focus.screen, isScreen: true, ...screen, ...this.labelFor(screen.identity) });

    for (const { feed } of this.videos.values()) if (!this.places.some((place) => place.feed === feed)) feed.rest();
    this.askForNewNames();
  }

  private labelFor(identity: string): Label {
    const participant = this.room.remoteParticipants.get(identity);
    return participant ? labelOf(participant, this.names.get(identity)) : { tint: 0 };
  }

  private askForNewNames(): void {
    const unknown = new Set(
      this.places.flatMap(({ identity }) => (identity && !this.names.has(identity) ? identity : [])),
    );
    for (const identity of unknown) this.names.set(identity, undefined);
    if (unknown.size > 0) this.askNames([...unknown]);
  }
}
