import { nowSeconds } from '../../protocol/time.ts';

/** The server's time, in milliseconds. Its correction is in whole seconds, so the rest is this clock's own. */
export function nowMs(): number {
  const before = Date.now();
  const seconds = nowSeconds();
  const isSameSecond = Math.floor(Date.now() / 1000) === Math.floor(before / 1000);
  return isSameSecond ? seconds * 1000 + (before % 1000) : nowMs();
}
