import { t } from '../i18n/t.ts';
import { messageOf, type Problem } from '../problems.ts';
import { load, save } from '../storage.ts';
import { Store } from '../store.ts';

export type Effect = 'blur' | 'noise';

export interface Failure {
  effect: Effect;
  error: unknown;
}

/** This browser lacks something that the effect needs, so trying again is no use. */
export class Unsupported extends Error {}

const STORAGE_KEY = 'usher.effects';

const stored = load('localStorage', STORAGE_KEY);
export const chosenEffects = new Store({ blur: stored.blur === true, noise: stored.noise === true });
export const lastFailure = new Store<Failure | undefined>(undefined);

export function chooseEffect(effect: Effect, on: boolean): void {
  save('localStorage', STORAGE_KEY, { ...load('localStorage', STORAGE_KEY), [effect]: on });
  lastFailure.set(undefined);
  chosenEffects.set({ ...chosenEffects.get(), [effect]: on });
}

/** Turns the effect off, so that its box never claims what is not so. */
export function giveUp(effect: Effect, error: unknown): void {
  if (error instanceof Unsupported) chooseEffect(effect, false);
  // For this visit only: a reload in the middle of the download fails too, and must not forget the choice.
  else chosenEffects.set({ ...chosenEffects.get(), [effect]: false });
  lastFailure.set({ effect, error });
}

export function explainFailure({ effect, error }: Failure): Problem {
  const detail = messageOf(error);
  if (error instanceof Unsupported) {
    return {
      title:
        effect === 'blur' ? t('This browser cannot blur your background') : t('This browser cannot suppress noise'),
      advice: t('Update it or use another browser, or go on without the effect.'),
      detail,
    };
  }
  return {
    title: effect === 'blur' ? t('Your background is not blurred') : t('Noise is not suppressed'),
    advice: t('The effect did not start. Check your connection and choose it again, or go on without it.'),
    detail,
  };
}
