const CONTROLS = 'button, a[href], summary, label, input, select';
/** The longest gap in a double click, by the systems' defaults. */
const HOLD_MS = 500;
/** For the answer to the press, which may move things long after it. */
const WATCH_MS = 10_000;
/** Two taps of a finger are never on quite the same spot. */
const SAME_SPOT_PX = 24;

/** Watches the spot of one press, until the signal says that the pointer has left it. */
function watchSpot({ clientX, clientY }: PointerEvent, signal: AbortSignal): void {
  const controlAtSpot = () => document.elementFromPoint(clientX, clientY)?.closest(CONTROLS);
  const pressed = controlAtSpot();
  if (!pressed) return;
  const seen = new WeakSet([pressed]);
  const changes = new MutationObserver(() => {
    const control = controlAtSpot();
    if (!control || seen.has(control)) return;
    seen.add(control);
    control.setAttribute('data-held', '');
    const release = () => control.removeAttribute('data-held');
    setTimeout(release, HOLD_MS);
    signal.addEventListener('abort', release);
  });
  changes.observe(document.body, {
    subtree: true,
    childList: true,
    characterData: true,
    attributeFilter: ['class', 'hidden', 'open'],
  });
  const stop = () => changes.disconnect();
  setTimeout(stop, WATCH_MS);
  signal.addEventListener('abort', stop);
}

/**
 * A second click is meant for what the first one hit. So, in every list, menu and dialog, a control that comes under
 * the spot of the last press takes no pointer for a moment. A control that changes its meaning needs a new React key.
 */
export function holdControlsThatSlideIn(): void {
  let last: { press: PointerEvent; watching: AbortController } | undefined;
  const isAtLastSpot = ({ clientX, clientY }: PointerEvent) =>
    last !== undefined && Math.hypot(clientX - last.press.clientX, clientY - last.press.clientY) <= SAME_SPOT_PX;

  function onMove(event: PointerEvent): void {
    if (!isAtLastSpot(event)) last?.watching.abort();
  }
  function onPress(press: PointerEvent): void {
    if (isAtLastSpot(press) && document.querySelector('[data-held]')) return;
    last?.watching.abort();
    last = { press, watching: new AbortController() };
    watchSpot(press, last.watching.signal);
  }
  addEventListener('pointermove', onMove, { capture: true, passive: true });
  addEventListener('pointerdown', onPress, { capture: true, passive: true });
}
