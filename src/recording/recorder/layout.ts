import { even } from './canvas.ts';
import type { Rect } from './scale.ts';

export const PICTURE: Rect = { x: 0, y: 0, width: 1280, height: 720 };
/** Each camera shown is one more to decode. */
export const MAX_IN_GRID = 12;
export const MAX_BESIDE_SCREEN = 6;

const GAP = 8;
const STRIP_TILE = { width: 192, height: 108 };

/** Tiles of 16:9, as large as will fit, with each row in the middle. */
export function grid(count: number): Rect[] {
  if (count <= 1) return count === 1 ? [PICTURE] : [];
  const columns = Math.ceil(Math.sqrt(count));
  const rows = Math.ceil(count / columns);
  const fitting = (length: number, tiles: number) => 2 * Math.floor((length - GAP * (tiles + 1)) / tiles / 2);
  const width = fitting(PICTURE.width, columns);
  const height = Math.min(even((width * 9) / 16), fitting(PICTURE.height, rows));
  const start = (length: number, size: number, tiles: number) => even((length - tiles * (size + GAP) + GAP) / 2);
  return Array.from({ length: count }, (_, index) => {
    const row = Math.floor(index / columns);
    const x = start(PICTURE.width, width, Math.min(columns, count - row * columns)) + (index % columns) * (width + GAP);
    return { x, y: start(PICTURE.height, height, rows) + row * (height + GAP), width, height };
  });
}

/** A shared screen gets all of the picture but a narrow strip of people. */
export function besideScreen(count: number): { screen: Rect; tiles: Rect[] } {
  if (count === 0) return { screen: PICTURE, tiles: [] };
  const x = PICTURE.width - GAP - STRIP_TILE.width;
  const top = even((PICTURE.height - count * (STRIP_TILE.height + GAP) + GAP) / 2);
  return {
    screen: { ...PICTURE, width: x - GAP },
    tiles: Array.from({ length: count }, (_, index) => ({
      x,
      y: top + index * (STRIP_TILE.height + GAP),
      ...STRIP_TILE,
    })),
  };
}

/** The largest place of that shape in the middle of `box`. */
export function fit(width: number, height: number, box: Rect): Rect {
  const zoom = Math.min(box.width / width, box.height / height);
  const size = { width: Math.max(2, even(width * zoom)), height: Math.max(2, even(height * zoom)) };
  const margin = (spare: number) => 2 * Math.floor(spare / 4);
  return { x: box.x + margin(box.width - size.width), y: box.y + margin(box.height - size.height), ...size };
}

/** Someone who has spoken keeps their tile for this long. */
const HOLDS_TILE_MS = 15_000;

export interface Candidate {
  identity: string;
  hasCamera: boolean;
  /** Infinity for someone who has not spoken. */
  silentForMs: number;
}

/** Who gets the tiles: those who are talking, then those with a camera. Whoever stays keeps their place. */
export function chooseShown(candidates: Candidate[], shown: string[], places: number): string[] {
  const merits = ({ identity, hasCamera, silentForMs }: Candidate) => {
    const [talks, isShown] = [silentForMs < HOLDS_TILE_MS, shown.includes(identity)];
    return [talks, talks && isShown, hasCamera, -silentForMs, isShown].map(Number);
  };
  const chosen = candidates
    .map((candidate) => ({ identity: candidate.identity, merits: merits(candidate) }))
    .sort((one, other) => other.merits.map((merit, at) => merit - (one.merits[at] as number)).find(Boolean) ?? 0)
    .slice(0, places)
    .map(({ identity }) => identity);
  const newcomers = chosen.filter((identity) => !shown.includes(identity));
  return [
    ...shown.flatMap((identity) => (chosen.includes(identity) ? identity : (newcomers.shift() ?? []))),
    ...newcomers,
  ];
}
