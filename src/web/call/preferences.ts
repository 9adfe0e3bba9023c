import { load, save } from '../storage.ts';
import { Store } from '../store.ts';

const STORAGE_KEY = 'usher.call';
const DEFAULTS = { microphone: true, camera: true, sounds: true, pushToTalk: false };

export type Preference = keyof typeof DEFAULTS;

function stored(): typeof DEFAULTS {
  const flags = Object.entries(load('localStorage', STORAGE_KEY)).filter(([, value]) => typeof value === 'boolean');
  return { ...DEFAULTS, ...Object.fromEntries(flags) };
}

/** How this person left things in their last call or preview. */
export const preferences = new Store(stored());

export function prefer(name: Preference, on: boolean): void {
  preferences.set({ ...preferences.get(), [name]: on });
  save('localStorage', STORAGE_KEY, { ...load('localStorage', STORAGE_KEY), [name]: on });
}
