import { type Canvas, even, type Frame, yuv } from './canvas.ts';
import { fit, PICTURE } from './layout.ts';
import { LINE_HEIGHT, type Line } from './lettering.ts';
import { blankPlane, copy, type Plane, type Rect, scale } from './scale.ts';
import { corners, roundedBox, silhouette } from './shapes.ts';

// The meeting page's dark theme.
export const BACKGROUND = yuv(0x101016);
const TILE = yuv(0x23232e);
const SPEAKING = yuv(0x8f82ff);
const TEXT = yuv(0xf1f1f7);
const MARK = yuv(0xffc857);
const CHIP = yuv(0x000000);
const CHIP_OPACITY = 0.62;
const AVATARS = [0x824d35, 0x35825c, 0x35827c, 0x356982, 0x354c82, 0x423582, 0x6f3582, 0x823555].map(yuv);

const RADIUS = 12;
const RING = 4;
const OUTSIDE_CORNERS = corners(RADIUS, RADIUS);
const RING_CORNERS = corners(RADIUS, RADIUS - RING);
/** A camera this little larger than its tile is trimmed to it, which is sharper and far cheaper than shrinking it. */
const TRIMMED_UP_TO = 1.06;

/** What changes seldom in a tile. */
export interface Look {
  rect: Rect;
  /** A screen is never trimmed, and has no frame or avatar. */
  isScreen: boolean;
  /** Chooses the avatar's colour. */
  tint: number;
  /** Inside the avatar. A silhouette stands in for it. */
  initial: Line;
  name: Line;
  /** Such as "guest". It has a colour of its own, so no choice of name can hide or imitate it. */
  mark: Line;
}

function shrunk(line: Plane, height: number): Plane {
  const small = blankPlane(Math.max(2, even((line.width * height) / LINE_HEIGHT)), height);
  scale(line, small, { x: 0, y: 0, width: small.width, height });
  return small;
}

/** Fades out what is too long. */
function cutTo(line: Plane, width: number): Plane {
  if (line.width <= width) return line;
  const cut = blankPlane(width, line.height);
  copy(line, 0, 0, cut, { x: 0, y: 0, width, height: line.height });
  cut.data.forEach((ink, at) => {
    cut.data[at] = ink * Math.min(1, (width - (at % width)) / line.height);
  });
  return cut;
}

type Stroke = Parameters<Canvas['blend']>;

function avatarOf({ rect, tint, initial }: Look): Stroke[] {
  const size = even(Math.min(160, rect.height * 0.42));
  const middle = ({ width, height }: Plane): [number, number] => [
    rect.x + even((rect.width - width) / 2),
    rect.y + even((rect.height - height) / 2),
  ];
  const disc = roundedBox(size, size, size / 2);
  const inside = initial
    ? shrunk(initial, even(Math.min(size * 0.7, (size * 0.8 * LINE_HEIGHT) / initial.width)))
    : silhouette(size);
  return [
    [disc, ...middle(disc), AVATARS[tint % AVATARS.length] ?? TILE],
    [inside, ...middle(inside), TEXT, initial ? 1 : 0.8],
  ];
}

function labelOf({ rect, name, mark }: Look): Stroke[] {
  const height = rect.height > 300 ? 30 : rect.height > 150 ? 24 : 20;
  const [inset, padding] = [even(height / 3), even(height / 3)];
  const markLine = mark && shrunk(mark, height);
  const markWidth = markLine ? markLine.width + padding : 0;
  const nameLine = name && cutTo(shrunk(name, height), rect.width - 2 * (inset + padding) - markWidth);
  const nameWidth = nameLine ? nameLine.width + padding : 0;
  if (!nameLine && !markLine) return [];

  const [x, y] = [rect.x + inset, rect.y + rect.height - inset - height];
  const strokes: Stroke[] = [
    [roundedBox(padding + nameWidth + markWidth, height, height / 4), x, y, CHIP, CHIP_OPACITY],
  ];
  if (nameLine) strokes.push([nameLine, x + padding, y, TEXT]);
  if (markLine) strokes.push([markLine, x + padding + nameWidth, y, MARK]);
  return strokes;
}

/** One person's or one screen's place in the picture. */
export class Tile {
  private readonly avatar: Stroke[];
  private readonly label: Stroke[];

  constructor(readonly look: Look) {
    this.avatar = avatarOf(look);
    this.label = labelOf(look);
  }

  paint(canvas: Canvas, frame: Frame | undefined, speaking: boolean): void {
    const { rect, isScreen } = this.look;
    if (frame && !isScreen && this.nearlyFits(frame)) canvas.drawMiddle(frame, rect);
    else {
      canvas.fill(rect, isScreen ? BACKGROUND : TILE);
      if (frame) canvas.draw(frame, this.placeFor(frame));
      else if (!isScreen) for (const stroke of this.avatar) canvas.blend(...stroke);
    }
    for (const stroke of this.label) canvas.blend(...stroke);
    if (!isScreen && rect.width < PICTURE.width) this.paintEdge(canvas, speaking);
  }

  private nearlyFits({ width, height, quarterTurns }: Frame): boolean {
    const { rect } = this.look;
    const ratios = [width / rect.width, height / rect.height];
    return quarterTurns === 0 && ratios.every((ratio) => ratio >= 1 && ratio <= TRIMMED_UP_TO);
  }

  private placeFor({ width, height, quarterTurns }: Frame): Rect {
    const { rect, isScreen } = this.look;
    const place = quarterTurns % 2 ? fit(height, width, rect) : fit(width, height, rect);
    // Rounding would leave slivers beside a camera of the tile's own shape.
    return !isScreen && place.width * place.height > 0.975 * rect.width * rect.height ? rect : place;
  }

  private paintEdge(canvas: Canvas, speaking: boolean): void {
    const { x, y, width, height } = this.look.rect;
    if (speaking) {
      for (const top of [y, y + height - RING]) canvas.fill({ x, y: top, width, height: RING }, SPEAKING);
      for (const left of [x, x + width - RING]) canvas.fill({ x: left, y, width: RING, height }, SPEAKING);
    }
    OUTSIDE_CORNERS.forEach((outside, corner) => {
      const [left, top] = [corner % 2 ? x + width - RADIUS : x, corner >= 2 ? y + height - RADIUS : y];
      if (speaking) canvas.blend(RING_CORNERS[corner] as Plane, left, top, SPEAKING);
      canvas.blend(outside, left, top, BACKGROUND);
    });
  }
}
