const CONTROLS = 'button, a[href], summary, label, input, select';
/** The longest gap in a double click, by the systems' defaults. */
export const DOUBLE_CLICK_MS = 500;
/** For the answer to the press, which may move things long after it. */
const WATCH_MS = 10_000;
/** Two taps of a finger are never on quite the same spot. */
const SAME_SPOT_PX = 24;
/** The spot is watched at so many points, closer together than any control is small. */
const OFFSETS = [-16, 0, 16].flatMap((x) => [-16, 0, 16].map((y) => [x, y] as const));

const topControlAt = (x: number, y: number) => document.elementFromPoint(x, y)?.closest(CONTROLS);

/** A press on a held control falls through to those beneath it. */
function controlsAt(x: number, y: number): Element[] {
  return document.elementsFromPoint(x, y).flatMap((element) => element.closest(CONTROLS) ?? []);
}

/** Also for a control that stays where it is, and whose second press would mean something else. */
export function hold(control: Element, signal?: AbortSignal): void {
  if (control.hasAttribute('data-held')) return;
  control.setAttribute('data-held', '');
  const release = () => control.removeAttribute('data-held');
  setTimeout(release, DOUBLE_CLICK_MS);
  signal?.addEventListener('abort', release);
}

/** Watches the spot of one press, until the signal says that the pointer has left it. */
function watchSpot({ clientX, clientY, target }: PointerEvent, signal: AbortSignal): void {
  const points = OFFSETS.map(([right, down]) => {
    const [x, y] = [clientX + right, clientY + down];
    return { x, y, seen: new Set([topControlAt(x, y)]) };
  });
  const pressed = target instanceof Element ? target.closest(CONTROLS) : null;
  const changes = new MutationObserver(() => {
    for (const { x, y, seen } of points) {
      const top = topControlAt(x, y);
      if (!top || top === pressed || seen.has(top)) continue;
      seen.add(top);
      for (const control of controlsAt(x, y)) hold(control, signal);
    }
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
