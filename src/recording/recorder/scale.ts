/** One plane of a picture, or a mask: a byte for each sample, row after row. */
export interface Plane {
  data: Uint8Array;
  width: number;
  height: number;
}

export interface Rect {
  x: number;
  y: number;
  width: number;
  height: number;
}

export function blankPlane(width: number, height: number): Plane {
  return { data: new Uint8Array(width * height), width, height };
}

/** Copies from `source`, beginning at `left` and `top`, as much as fills `to`. */
export function copy(source: Plane, left: number, top: number, target: Plane, to: Rect): void {
  for (let row = 0; row < to.height; row++) {
    const start = (top + row) * source.width + left;
    target.data.set(source.data.subarray(start, start + to.width), (to.y + row) * target.width + to.x);
  }
}

let scratch = new Uint8Array(0);

/** Averages each four samples. The result lasts until the next call, and may be that call's source. */
function halve({ data, width, height }: Plane): Plane {
  const half = { width: width >> 1, height: height >> 1 };
  if (scratch.length < half.width * half.height) scratch = new Uint8Array(half.width * half.height);
  const out = scratch;
  for (let y = 0, to = 0; y < half.height; y++) {
    for (let at = 2 * y * width, end = to + half.width; to < end; at += 2) {
      const upper = (data[at] as number) + (data[at + 1] as number);
      out[to++] = (upper + (data[at + width] as number) + (data[at + width + 1] as number) + 2) >> 2;
    }
  }
  return { data: out, ...half };
}

/** For each of `wanted` samples: the offset of the source's sample before it, shifted left by 8, plus the next one's weight. */
function taps(available: number, wanted: number, stride: number, backwards: boolean): Uint32Array {
  const taps = new Uint32Array(wanted);
  const last = Math.max(0, (available - 1) * 256 - 1);
  for (let at = 0; at < wanted; at++) {
    const centre = Math.max(0, Math.min(last, Math.round((((at + 0.5) * available) / wanted - 0.5) * 256)));
    taps[backwards ? wanted - 1 - at : at] = (centre >> 8) * stride * 256 + (centre & 255);
  }
  return taps;
}

/** Stretches all of `whole`, turned clockwise, over `to`. */
export function scale(whole: Plane, target: Plane, to: Rect, quarterTurns = 0): void {
  const sideways = quarterTurns % 2 === 1;
  const [wantedWidth, wantedHeight] = sideways ? [to.height, to.width] : [to.width, to.height];
  let source = whole;
  // Interpolation looks at two samples each way, so a greater shrink would skip some, and break up small text.
  while (source.width >= 2 * Math.max(1, wantedWidth) && source.height >= 2 * Math.max(1, wantedHeight)) {
    source = halve(source);
  }

  const { data, width, height } = source;
  const [nextInRow, nextInColumn] = [width > 1 ? 1 : 0, height > 1 ? width : 0];
  const inRow = taps(width, wantedWidth, 1, quarterTurns >= 2);
  const inColumn = taps(height, wantedHeight, width, quarterTurns === 1 || quarterTurns === 2);
  const [across, down] = sideways ? [inColumn, inRow] : [inRow, inColumn];
  const [right, below] = sideways ? [nextInColumn, nextInRow] : [nextInRow, nextInColumn];
  const out = target.data;
  for (let y = 0; y < to.height; y++) {
    const row = (down[y] as number) >>> 8;
    const weightBelow = (down[y] as number) & 255;
    const start = (to.y + y) * target.width + to.x;
    for (let x = 0; x < across.length; x++) {
      const tap = across[x] as number;
      const at = row + (tap >>> 8);
      const weightRight = tap & 255;
      const upperLeft = data[at] as number;
      const lowerLeft = data[at + below] as number;
      const upper = (upperLeft << 8) + Math.imul((data[at + right] as number) - upperLeft, weightRight);
      const lower = (lowerLeft << 8) + Math.imul((data[at + below + right] as number) - lowerLeft, weightRight);
      out[start + x] = ((upper << 8) + Math.imul(lower - upper, weightBelow) + 32_768) >> 16;
    }
  }
}
