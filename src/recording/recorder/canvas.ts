import { copy, type Plane, type Rect, scale } from './scale.ts';

export type Yuv = readonly [y: number, u: number, v: number];

/** A decoded I420 frame. */
export interface Frame {
  data: Uint8Array;
  width: number;
  height: number;
  /** Clockwise, to stand it upright. */
  quarterTurns: number;
}

/** BT.601 in limited range, as WebRTC's frames are. */
export function yuv(rgb: number): Yuv {
  const [red, green, blue] = [rgb >> 16, (rgb >> 8) & 255, rgb & 255];
  return [
    Math.round(16 + 0.257 * red + 0.504 * green + 0.098 * blue),
    Math.round(128 - 0.148 * red - 0.291 * green + 0.439 * blue),
    Math.round(128 + 0.439 * red - 0.368 * green - 0.071 * blue),
  ];
}

/** Colour has one sample for each two pixels, so places and sizes are even. */
export function even(pixels: number): number {
  return 2 * Math.round(pixels / 2);
}

/** For a row this short, calling `fill` costs more than a loop. */
const SHORT_ROW = 16;

type Planes = [y: Plane, u: Plane, v: Plane];

function planesOf(data: Uint8Array, width: number, height: number): Planes {
  const half = { width: Math.ceil(width / 2), height: Math.ceil(height / 2) };
  const [uStart, vStart] = [width * height, width * height + half.width * half.height];
  return [
    { data, width, height },
    { data: data.subarray(uStart), ...half },
    { data: data.subarray(vStart), ...half },
  ];
}

function halved({ x, y, width, height }: Rect): Rect {
  return { x: x >> 1, y: y >> 1, width: width >> 1, height: height >> 1 };
}

/** An I420 picture to paint on. Whatever is painted must lie inside it. */
export class Canvas {
  readonly data: Uint8Array;
  private readonly planes: Planes;

  constructor(width: number, height: number) {
    this.data = new Uint8Array((width * height * 3) / 2);
    this.planes = planesOf(this.data, width, height);
  }

  fill(rect: Rect, colour: Yuv): void {
    this.planes.forEach(({ data, width: stride }, index) => {
      const { x, y, width, height } = index === 0 ? rect : halved(rect);
      const value = colour[index] as number;
      for (let start = y * stride + x; start < (y + height) * stride; start += stride) {
        if (width > SHORT_ROW) data.fill(value, start, start + width);
        else for (let at = start; at < start + width; at++) data[at] = value;
      }
    });
  }

  /** Stretches the frame over `to`. */
  draw(frame: Frame, to: Rect): void {
    planesOf(frame.data, frame.width, frame.height).forEach((plane, index) => {
      scale(plane, this.planes[index] as Plane, index === 0 ? to : halved(to), frame.quarterTurns);
    });
  }

  /** Fills `to` with the middle of an upright frame that is at least as large, pixel for pixel. */
  drawMiddle(frame: Frame, to: Rect): void {
    const [left, top] = [(frame.width - to.width) >> 2, (frame.height - to.height) >> 2];
    planesOf(frame.data, frame.width, frame.height).forEach((plane, index) => {
      const target = this.planes[index] as Plane;
      if (index === 0) copy(plane, 2 * left, 2 * top, target, to);
      else copy(plane, left, top, target, halved(to));
    });
  }

  /** Paints a colour through a mask, in which 255 is opaque. */
  blend(mask: Plane, x: number, y: number, colour: Yuv, opacity = 1): void {
    const strength = Math.round(opacity * 257);
    this.planes.forEach(({ data, width: stride }, index) => {
      const shift = index === 0 ? 0 : 1;
      const value = colour[index] as number;
      for (let row = 0; row < mask.height >> shift; row++) {
        const from = (row << shift) * mask.width;
        const to = ((y >> shift) + row) * stride + (x >> shift);
        for (let column = 0; column < mask.width >> shift; column++) {
          const alpha = mask.data[from + (column << shift)] as number;
          if (alpha === 0) continue;
          const under = data[to + column] as number;
          data[to + column] = under + (((value - under) * alpha * strength + 32_768) >> 16);
        }
      }
    });
  }
}
