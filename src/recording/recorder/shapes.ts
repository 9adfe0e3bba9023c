import { blankPlane, type Plane } from './scale.ts';

/** A mask with smooth edges. `depth` gives how far inside the shape a point lies, in pixels. */
function shape(width: number, height: number, depth: (x: number, y: number) => number): Plane {
  const mask = blankPlane(width, height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      mask.data[y * width + x] = 255 * Math.max(0, Math.min(1, depth(x + 0.5, y + 0.5) + 0.5));
    }
  }
  return mask;
}

export function roundedBox(width: number, height: number, radius: number): Plane {
  const beyond = (at: number, length: number) => Math.max(0, Math.abs(at - length / 2) - length / 2 + radius);
  return shape(width, height, (x, y) => radius - Math.hypot(beyond(x, width), beyond(y, height)));
}

/** Head and shoulders, inside a disc of this size. */
export function silhouette(size: number): Plane {
  const disc = (x: number, y: number, centreY: number, radius: number) =>
    radius * size - Math.hypot(x - size / 2, y - centreY * size);
  return shape(size, size, (x, y) =>
    Math.max(disc(x, y, 0.39, 0.17), Math.min(disc(x, y, 0.95, 0.33), disc(x, y, 0.5, 0.45))),
  );
}

/** What lies further than `radius` from the inner corner of a square, for each corner of a box, in reading order. */
export function corners(size: number, radius: number): Plane[] {
  return [0, 1, 2, 3].map((corner) =>
    shape(size, size, (x, y) => Math.hypot(corner % 2 ? x : size - x, corner >= 2 ? y : size - y) - radius),
  );
}
