import {
  CarouselLayout,
  FocusLayoutContainer,
  type GridLayoutDefinition,
  TrackLoop,
  type TrackReferenceOrPlaceholder,
  useGridLayout,
  usePagination,
  useTracks,
} from '@livekit/components-react';
import { Track } from 'livekit-client';
import { ChevronLeft, ChevronRight, Hand, Presentation } from 'lucide-react';
import { type CSSProperties, type ReactNode, type RefObject, useRef, useState } from 'react';
import { t } from '../i18n/t.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import { useLastSpeaker } from './context.ts';
import { byHand, type Person, roleOf } from './person.ts';
import { Tile, tileId } from './tile.tsx';

const SOURCES = [
  { source: Track.Source.Camera, withPlaceholder: true },
  { source: Track.Source.ScreenShare, withPlaceholder: false },
];
// LiveKit's own list shows a phone only two people at a time.
const GRIDS: GridLayoutDefinition[] = [
  { columns: 1, rows: 1 },
  { columns: 1, rows: 2, orientation: 'portrait' },
  { columns: 2, rows: 1, orientation: 'landscape' },
  { columns: 2, rows: 2 },
  { columns: 2, rows: 3, orientation: 'portrait' },
  { columns: 3, rows: 2, orientation: 'landscape', minWidth: 480 },
  { columns: 3, rows: 3, minWidth: 600, minHeight: 360 },
  { columns: 4, rows: 3, minWidth: 800, minHeight: 360 },
  { columns: 4, rows: 4, minWidth: 800, minHeight: 480 },
  { columns: 5, rows: 5, minWidth: 1100, minHeight: 600 },
];
const AUDIENCE_SHOWN = 12;

function Grid({ tracks, children }: { tracks: TrackReferenceOrPlaceholder[]; children: ReactNode }) {
  const area = useRef<HTMLDivElement>(null);
  const { layout } = useGridLayout(area as RefObject<HTMLDivElement>, tracks.length, { gridLayouts: GRIDS });
  const page = usePagination(layout.maxTiles, tracks);
  const columns = Math.min(layout.columns, page.tracks.length) || 1;
  const shape = { '--columns': columns, '--rows': Math.ceil(page.tracks.length / columns) } as CSSProperties;
  // LiveKit's own grid has page buttons with no names, which the keyboard cannot bring into view.
  return (
    <>
      <div className="grid-area" ref={area}>
        <div className="grid" style={shape}>
          <TrackLoop tracks={page.tracks}>{children}</TrackLoop>
        </div>
      </div>
      {page.totalPageCount > 1 && (
        <nav className="pager" aria-label={t('Pages of people')}>
          <IconButton label={t('Previous page')} icon={ChevronLeft} tone="quiet" onClick={page.prevPage} />
          {t('{page} of {pages}', { page: page.currentPage, pages: page.totalPageCount })}
          <IconButton label={t('Next page')} icon={ChevronRight} tone="quiet" onClick={page.nextPage} />
        </nav>
      )}
    </>
  );
}

function Audience({ listeners }: { listeners: Person[] }) {
  const handsFirst = listeners.toSorted(byHand);
  return (
    <section className="audience" aria-label={t('Audience')}>
      <span className="hint">
        {t('{count, plural, one {# listening} other {# listening}}', { count: listeners.length })}
      </span>
      <ul>
        {handsFirst.slice(0, AUDIENCE_SHOWN).map((person) => (
          <li key={person.participant.identity} data-hand={person.hand !== undefined}>
            <Avatar who={person} />
            <Name who={person} ranked />
            {person.hand && <Hand role="img" aria-label={t('Hand raised')} />}
          </li>
        ))}
      </ul>
    </section>
  );
}

export function Stage({ people, speakerView }: { people: Person[]; speakerView: boolean }) {
  const [pinned, setPinned] = useState<string>();
  const lastSpeaker = useLastSpeaker();
  const tracks = useTracks(SOURCES, { onlySubscribed: false }).filter((track) =>
    track.source === Track.Source.ScreenShare ? !track.publication?.isMuted : roleOf(track.participant) !== 'listener',
  );
  const others = tracks.filter((track) => !track.participant.isLocal);
  const speaker = others.find((track) => track.participant.identity === lastSpeaker) ?? others[0];
  const focus =
    tracks.find((track) => tileId(track) === pinned) ??
    others.find((track) => track.source === Track.Source.ScreenShare) ??
    (speakerView ? speaker : undefined);
  const listeners = people.filter((person) => person.role === 'listener');
  const tile = <Tile pinned={pinned} onPin={setPinned} />;

  function tiles(): ReactNode {
    if (tracks.length === 0) {
      return (
        <p className="empty">
          <Presentation aria-hidden />
          {t('Nobody is on stage yet.')}
        </p>
      );
    }
    if (!focus || tracks.length === 1) return <Grid tracks={tracks}>{tile}</Grid>;
    return (
      <FocusLayoutContainer>
        <CarouselLayout tracks={tracks.filter((track) => track !== focus)} aria-label={t('Other people')}>
          {tile}
        </CarouselLayout>
        <TrackLoop tracks={[focus]}>{tile}</TrackLoop>
      </FocusLayoutContainer>
    );
  }

  return (
    <>
      {tiles()}
      {listeners.length > 0 && <Audience listeners={listeners} />}
    </>
  );
}
