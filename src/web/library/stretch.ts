/** Seconds into a recording. With no end it is a moment. */
export interface Stretch {
  from: number;
  to?: number | undefined;
}

/** "4:05", "1:04:05". */
export function formatOffset(seconds: number): string {
  const whole = Math.floor(seconds);
  const two = (value: number) => String(value % 60).padStart(2, '0');
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes}:${two(whole)}` : `${Math.floor(minutes / 60)}:${two(minutes)}:${two(whole)}`;
}

/** From "245", "4:05" or "1:04:05". */
export function parseOffset(text: string): number | undefined {
  if (!/^\d+(:[0-5]\d){0,2}$/.test(text.trim())) return undefined;
  return text.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0);
}

/** A link's `t`: "245" or "245-300". */
export function formatStretch({ from, to }: Stretch): string {
  return to === undefined ? String(from) : `${from}-${to}`;
}

/** Whatever a messenger has put after it is ignored. */
export function parseStretch(text: string | null): Stretch | undefined {
  const [, from, to] = /^(\d{1,7})(?:-(\d{1,7}))?/.exec(text ?? '') ?? [];
  if (from === undefined) return undefined;
  return { from: Number(from), to: Number(to) > Number(from) ? Number(to) : undefined };
}
