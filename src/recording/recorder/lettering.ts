import { run } from './ffmpeg.ts';
import { blankPlane, copy, type Plane } from './scale.ts';

/** Text is drawn once at this height, and shrunk for each use. */
export const LINE_HEIGHT = 96;
const FONT_SIZE = 72;
const SHEET_WIDTH = 1600;
const MARGIN = 8;
const RETRY_MS = 60_000;

/** A line of text as a mask, LINE_HEIGHT high and as wide as its ink. Undefined if nothing of it shows. */
export type Line = Plane | undefined;

/** In subtitles, braces and backslashes give orders. A word joiner after a backslash keeps it from doing so. */
function asPlainText(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ')
    .replaceAll('\\', '\\\u2060')
    .replace(/[{}]/g, '\\$&');
}

function subtitlesOf(texts: string[]): string {
  const events = texts.map((text, index) => {
    const top = index * LINE_HEIGHT;
    // The clip keeps a tower of accents out of other people's names.
    const place = `\\pos(${MARGIN},${top + LINE_HEIGHT / 2})\\clip(0,${top},${SHEET_WIDTH},${top + LINE_HEIGHT})`;
    return `Dialogue: 0,0:00:00.00,0:00:10.00,Default,{${place}}${asPlainText(text)}`;
  });
  return [
    '[Script Info]',
    'ScriptType: v4.00+',
    `PlayResX: ${SHEET_WIDTH}`,
    `PlayResY: ${texts.length * LINE_HEIGHT}`,
    'WrapStyle: 2',
    '[V4+ Styles]',
    'Format: Name, Fontname, Fontsize, PrimaryColour, ScaleX, ScaleY, BorderStyle, Outline, Shadow, Alignment, Encoding',
    // Encoding -1 lets each line choose its own direction.
    `Style: Default,sans-serif,${FONT_SIZE},&H00FFFFFF,100,100,1,0,0,4,-1`,
    '[Events]',
    'Format: Layer, Start, End, Style, Text',
    ...events,
    '',
  ].join('\n');
}

function lineIn(sheet: Plane, top: number): Line {
  let [left, right] = [SHEET_WIDTH, 0];
  for (let y = top; y < top + LINE_HEIGHT; y++) {
    for (let x = 0; x < SHEET_WIDTH; x++) {
      if (sheet.data[y * SHEET_WIDTH + x] === 0) continue;
      left = Math.min(left, x);
      right = Math.max(right, x + 1);
    }
  }
  if (left >= right) return undefined;
  const line = blankPlane(right - left, LINE_HEIGHT);
  copy(sheet, left, top, line, { x: 0, y: 0, width: line.width, height: LINE_HEIGHT });
  return line;
}

/**
 * Draws texts with a short run of ffmpeg, whose subtitle renderer shapes any script and finds a font for it. They reach
 * it as data on its standard input, and never as part of a filter.
 */
export async function drawLines(texts: string[], signal?: AbortSignal): Promise<Line[]> {
  const height = texts.length * LINE_HEIGHT;
  const filters = `color=black:${SHEET_WIDTH}x${height},format=rgb24,subtitles='pipe\\:0',extractplanes=g`;
  // As an input the filters are set up once. Any other way it is twice, and the second time finds the pipe empty.
  const args = [
    '-nostdin',
    '-f',
    'lavfi',
    '-i',
    filters,
    '-frames:v',
    '1',
    '-threads',
    '1',
    '-f',
    'rawvideo',
    'pipe:1',
  ];
  const data = await run('ffmpeg', args, { input: subtitlesOf(texts), signal });
  return texts.map((_, index) => lineIn({ data, width: SHEET_WIDTH, height }, index * LINE_HEIGHT));
}

/** The lines that the picture needs now, drawn in the background. */
export class Lettering {
  private readonly lines = new Map<string, Line>();
  private readonly closing = new AbortController();
  private busy = false;
  private warned = false;

  constructor(private readonly warn: (message: string) => void) {}

  /** Undefined until it has been drawn. */
  get(text: string): Line {
    return this.lines.get(text);
  }

  /** Starts drawing the texts that are new, and forgets all others. */
  keep(texts: Set<string>): void {
    for (const text of this.lines.keys()) if (!texts.has(text)) this.lines.delete(text);
    const missing = [...texts].filter((text) => !this.lines.has(text));
    if (missing.length > 0 && !this.busy) void this.draw(missing);
  }

  close(): void {
    this.closing.abort();
  }

  private async draw(texts: string[]): Promise<void> {
    this.busy = true;
    try {
      const [sample, ...lines] = await drawLines(['A', ...texts], this.closing.signal);
      if (!sample) throw new Error('no font is installed');
      for (const [index, text] of texts.entries()) this.lines.set(text, lines[index]);
      this.busy = false;
    } catch (error) {
      if (this.closing.signal.aborted) return;
      if (!this.warned) this.warn(`Names cannot be drawn in the recording: ${(error as Error).message}`);
      this.warned = true;
      setTimeout(() => (this.busy = false), RETRY_MS).unref();
    }
  }
}
