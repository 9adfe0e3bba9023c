import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Frame } from '../../../src/recording/recorder/canvas.ts';
import {
  besideScreen,
  type Candidate,
  chooseShown,
  grid,
  MAX_BESIDE_SCREEN,
  MAX_IN_GRID,
  PICTURE,
} from '../../../src/recording/recorder/layout.ts';
import { LINE_HEIGHT } from '../../../src/recording/recorder/lettering.ts';
import { Painter, type Shot } from '../../../src/recording/recorder/painter.ts';
import { blankPlane, type Plane, type Rect, scale } from '../../../src/recording/recorder/scale.ts';
import { BACKGROUND } from '../../../src/recording/recorder/tile.ts';
import { planesOf } from '../../recording/media/colours.ts';

const upTo = (last: number) => Array.from({ length: last }, (_, at) => at + 1);
const LAYOUTS = [
  ...upTo(MAX_IN_GRID).map(grid),
  ...upTo(MAX_BESIDE_SCREEN).map((count) => [besideScreen(count).screen, ...besideScreen(count).tiles]),
];

describe('scaling', () => {
  function scaled(source: Plane, width: number, height: number, quarterTurns = 0) {
    const target = blankPlane(width, height);
    scale(source, target, { x: 0, y: 0, width, height }, quarterTurns);
    return [...target.data];
  }

  test.each([
    [0, [1, 2, 3, 4, 5, 6]],
    [1, [4, 1, 5, 2, 6, 3]],
    [2, [6, 5, 4, 3, 2, 1]],
    [3, [3, 6, 2, 5, 1, 4]],
  ])('turns %i quarters clockwise', (turns, samples) => {
    const source = { data: Uint8Array.of(1, 2, 3, 4, 5, 6), width: 3, height: 2 };
    expect(turns % 2 ? scaled(source, 2, 3, turns) : scaled(source, 3, 2, turns)).toEqual(samples);
  });

  test('blends between samples when it enlarges', () => {
    expect(scaled({ data: Uint8Array.of(0, 100), width: 2, height: 1 }, 4, 1)).toEqual([0, 25, 75, 100]);
  });

  test('loses no thin line when it shrinks', () => {
    const lines = blankPlane(64, 64);
    lines.data.set(lines.data.map((_, at) => (at % 8 === 0 ? 240 : 0)));
    expect(new Set(scaled(lines, 8, 8))).toEqual(new Set([30]));
  });
});

test('every layout keeps its tiles apart, inside the picture, on even pixels', () => {
  const overlap = (one: Rect, other: Rect) =>
    one.x < other.x + other.width &&
    other.x < one.x + one.width &&
    one.y < other.y + other.height &&
    other.y < one.y + one.height;
  expect(upTo(MAX_IN_GRID).map((count) => grid(count).length)).toEqual(upTo(MAX_IN_GRID));
  for (const rects of LAYOUTS) {
    for (const rect of rects) {
      expect(Object.values(rect).filter((pixels) => pixels < 0 || pixels % 2)).toEqual([]);
      expect(rect.x + rect.width).toBeLessThanOrEqual(PICTURE.width);
      expect(rect.y + rect.height).toBeLessThanOrEqual(PICTURE.height);
      expect(rects.filter((other) => overlap(rect, other))).toEqual([rect]);
    }
  }
});

describe('the tiles of a big call', () => {
  const person = (identity: string, hasCamera = false, silentForMs = Number.POSITIVE_INFINITY): Candidate => {
    return { identity, hasCamera, silentForMs };
  };

  test('go to who is talking, then to cameras, then to who spoke last', () => {
    const people = [person('mute'), person('spoke', false, 60_000), person('camera', true), person('talks', false, 0)];
    expect(upTo(4).map((places) => chooseShown(people, [], places).at(-1))).toEqual([
      'talks',
      'camera',
      'spoke',
      'mute',
    ]);
  });

  test('stay in place when one changes hands', () => {
    const people = [person('a', true, 40_000), person('b', true, 90_000), person('c', true, 0), person('d', false, 0)];
    expect(chooseShown(people, ['a', 'b', 'c'], 3)).toEqual(['a', 'd', 'c']);
  });

  test('do not change hands between equals, or between people who are all talking', () => {
    expect(chooseShown([person('a'), person('b')], ['b'], 1)).toEqual(['b']);
    expect(chooseShown([person('a', true, 0), person('b', false, 5000)], ['b'], 1)).toEqual(['b']);
  });
});

describe('the painter', () => {
  /** Stands in for ffmpeg: a text is a solid bar, 30 pixels for each letter. */
  function painter() {
    const lines = new Map<string, Plane>();
    const bar = ({ length }: string) => {
      return { data: new Uint8Array(30 * length * LINE_HEIGHT).fill(255), width: 30 * length, height: LINE_HEIGHT };
    };
    return new Painter({ keep() {}, get: (text) => lines.get(text) ?? lines.set(text, bar(text)).get(text) });
  }
  const frameOf = (width: number, height: number, quarterTurns = 0): Frame => {
    return { data: planesOf(width, height, 'red', 'white'), width, height, quarterTurns };
  };
  const bytesOf = ({ canvas }: Painter) => Buffer.from(canvas.data);

  test('keeps any frame and any name inside their tile', () => {
    const size = fc.oneof(fc.integer({ min: 1, max: 700 }), fc.constantFrom(1, 2, 360, 640));
    const shots = fc.record({
      rect: fc.constantFrom(...LAYOUTS.flat()),
      frame: fc.option(fc.tuple(size, size, fc.nat(3)), { nil: undefined }),
      name: fc.string({ minLength: 1, maxLength: 53, size: 'max' }),
      isScreen: fc.boolean(),
    });
    const property = fc.property(shots, ({ frame, ...shot }) => {
      const subject = painter();
      const { name: initial, rect } = shot;
      subject.paint([{ ...shot, initial, mark: 'guest', tint: 3, speaking: true, frame: frame && frameOf(...frame) }]);
      subject.canvas.fill(rect, BACKGROUND);
      const empty = painter();
      empty.paint([]);
      return bytesOf(subject).equals(bytesOf(empty));
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test('leaves no trace of what it painted before, and says when nothing has changed', () => {
    const [left, right] = grid(2);
    const ada: Shot = { rect: left, tint: 0, name: 'Ada', frame: frameOf(640, 360) };
    const ben: Shot = { rect: right, tint: 1, name: 'Ben', initial: 'B' };
    const subject = painter();
    for (const shots of [
      [ada, ben],
      [{ ...ada, speaking: true }, ben],
      [ada, { ...ben, name: 'Benjamin' }],
      [{ ...ada, frame: frameOf(160, 90, 1) }, ben],
      [{ ...ada, frame: undefined }, ben],
      [{ ...ben, rect: grid(3)[2] }],
      [],
    ]) {
      const fresh = painter();
      fresh.paint(shots);
      expect(subject.paint(shots)).toBe(true);
      expect(bytesOf(subject).equals(bytesOf(fresh))).toBe(true);
      expect(subject.paint(shots)).toBe(false);
    }
  });
});
