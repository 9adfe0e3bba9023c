let correction = 0;

export function nowSeconds(): number {
  return Math.floor(Date.now() / 1000) + correction;
}

/** For a client that has learned how many seconds its server's clock is ahead of its own. */
export function correctClock(seconds: number): void {
  correction = seconds;
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
