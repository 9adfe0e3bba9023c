export type Rgb = readonly [red: number, green: number, blue: number];

/** Far from one another, and from every colour that the recorder paints itself. */
export const COLOURS = {
  red: [255, 0, 0],
  green: [0, 255, 0],
  blue: [0, 0, 255],
  yellow: [255, 255, 0],
  magenta: [255, 0, 255],
  cyan: [0, 255, 255],
  white: [255, 255, 255],
  black: [0, 0, 0],
} as const satisfies Record<string, Rgb>;

export type Colour = keyof typeof COLOURS;

function yuvOf(colour: Colour) {
  const [red, green, blue] = COLOURS[colour];
  return [
    16 + 0.257 * red + 0.504 * green + 0.098 * blue,
    128 - 0.148 * red - 0.291 * green + 0.439 * blue,
    128 + 0.439 * red - 0.368 * green - 0.071 * blue,
  ].map(Math.round);
}

/** An I420 picture of one colour, with another in its top left quarter. */
export function planesOf(width: number, height: number, colour: Colour, corner: Colour = colour) {
  const planes = [1, 2, 2].map((shrink, plane) => {
    const [across, down] = [Math.ceil(width / shrink), Math.ceil(height / shrink)];
    const samples = Buffer.alloc(across * down, yuvOf(colour)[plane]);
    for (let row = 0; row < down / 2; row++)
      samples.fill(yuvOf(corner)[plane], row * across, row * across + (across >> 1));
    return samples;
  });
  // rtc-node reads from the start of the underlying buffer, which Buffer.concat may share.
  return new Uint8Array(Buffer.concat(planes));
}
