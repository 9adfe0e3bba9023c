import { useEffect } from 'react';
import type { Media } from './media.ts';
import { isShortcut } from './shortcut-key.ts';

export function useShortcut(letter: string, action: (() => void) | undefined): void {
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      if (!action || !isShortcut(event, letter)) return;
      event.preventDefault();
      if (!event.repeat) action();
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, [letter, action]);
}

/** Space opens the microphone while it is held, except where it types, or presses what the keyboard has moved to. */
export function useSpaceToTalk(media: Media | undefined): void {
  useEffect(() => {
    if (!media) return undefined;
    let isHeld = false;
    let hasTabbed = false;

    function onDown(event: KeyboardEvent): void {
      if (event.key === 'Tab') hasTabbed = true;
      if (event.code !== 'Space' || event.ctrlKey || event.metaKey || event.altKey) return;
      const needsSpace = `input, textarea, select, dialog${hasTabbed ? ', summary, button:not([data-talk])' : ''}`;
      if (!isHeld && event.target instanceof Element && event.target.closest(needsSpace)) return;
      event.preventDefault();
      if (isHeld || event.repeat) return;
      isHeld = true;
      media?.talk(true);
    }
    function release(): void {
      if (isHeld) media?.talk(false);
      isHeld = false;
    }
    function onUp(event: KeyboardEvent): void {
      if (event.code !== 'Space' || !isHeld) return;
      event.preventDefault();
      release();
    }

    const listening = new AbortController();
    const options = { signal: listening.signal };
    addEventListener('keydown', onDown, options);
    addEventListener('keyup', onUp, options);
    // The key's release would go to the other window.
    addEventListener('blur', release, options);
    addEventListener(
      'pointerdown',
      () => {
        hasTabbed = false;
      },
      options,
    );
    return () => {
      listening.abort();
      release();
    };
  }, [media]);
}
