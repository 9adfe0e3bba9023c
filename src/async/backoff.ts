/** Doubles from `firstMs` up to `maxMs`, less up to half, so that many clients do not retry in step. */
export function backoffMs(failures: number, firstMs: number, maxMs: number): number {
  return Math.min(maxMs, firstMs * 2 ** Math.min(failures, 20)) * (0.5 + Math.random() / 2);
}
