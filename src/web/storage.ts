import { parseFields } from './json.ts';

type Area = 'localStorage' | 'sessionStorage';

// A browser that blocks site data throws at the first touch. The page then works, and forgets on reload.

export function load(area: Area, key: string): Record<string, unknown> {
  try {
    return parseFields(window[area].getItem(key));
  } catch {
    return {};
  }
}

export function save(area: Area, key: string, value: object | undefined): void {
  try {
    if (value) window[area].setItem(key, JSON.stringify(value));
    else window[area].removeItem(key);
  } catch {}
}
