import { Canvas, type Frame } from './canvas.ts';
import { PICTURE } from './layout.ts';
import type { Lettering } from './lettering.ts';
import type { Rect } from './scale.ts';
import { BACKGROUND, type Look, Tile } from './tile.ts';

/** What one tile shows at one moment. */
export interface Shot {
  rect: Rect;
  isScreen?: boolean;
  tint: number;
  initial?: string;
  name?: string;
  mark?: string;
  frame?: Frame;
  speaking?: boolean;
}

function sameRect(one: Rect, other: Rect | undefined): boolean {
  return one.x === other?.x && one.y === other.y && one.width === other.width && one.height === other.height;
}

function sameLook(one: Look, other: Look): boolean {
  return (['isScreen', 'tint', 'initial', 'name', 'mark'] as const).every((field) => one[field] === other[field]);
}

/** Keeps the picture, and paints again only the tiles that have changed. */
export class Painter {
  readonly canvas = new Canvas(PICTURE.width, PICTURE.height);
  private painted: { tile: Tile; shot: Shot }[] | undefined;

  constructor(private readonly lettering: Pick<Lettering, 'get' | 'keep'>) {}

  /** Says whether the picture has changed. */
  paint(shots: Shot[]): boolean {
    const { canvas, lettering, painted } = this;
    lettering.keep(new Set(shots.flatMap(({ initial, name, mark }) => [initial ?? [], name ?? [], mark ?? []].flat())));
    const line = (text?: string) => (text === undefined ? undefined : lettering.get(text));

    const inPlace =
      painted?.length === shots.length && shots.every(({ rect }, at) => sameRect(rect, painted[at]?.shot.rect));
    if (!inPlace) canvas.fill(PICTURE, BACKGROUND);
    let changed = !inPlace;
    this.painted = shots.map((shot, at) => {
      const { rect, isScreen = false, tint, frame, speaking = false } = shot;
      const look = { rect, isScreen, tint, initial: line(shot.initial), name: line(shot.name), mark: line(shot.mark) };
      const before = inPlace ? painted[at] : undefined;
      const tile = before && sameLook(look, before.tile.look) ? before.tile : new Tile(look);
      if (tile !== before?.tile || frame !== before.shot.frame || shot.speaking !== before.shot.speaking) {
        tile.paint(canvas, frame, speaking);
        changed = true;
      }
      return { tile, shot };
    });
    return changed;
  }
}
