import { load, save } from '../storage.ts';
import { Store } from '../store.ts';
import { bestLanguage, isLanguage, type Language, localeFor } from './languages.ts';
import { i18n } from './t.ts';

const STORAGE_KEY = 'usher.language';
const PATIENCE_MS = 20_000;

function preferredLanguage(): Language {
  const { language } = load('localStorage', STORAGE_KEY);
  return isLanguage(language) ? language : bestLanguage(navigator.languages);
}

let wanted = preferredLanguage();

/** The language on the screen. It changes once the translations have come. */
export const currentLanguage = new Store<Language>('en');

const needed = new Set<string>();
const downloads = new Map<string, Promise<boolean>>();

async function download(language: Language, file: string): Promise<boolean> {
  try {
    const response = await fetch(new URL(/* @vite-ignore */ file, import.meta.url), {
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (!response.ok) throw new Error(`${file} was answered with ${response.status}`);
    i18n.load(language, await response.json());
    return true;
  } catch {
    // English stands in, and the next screen that is loaded tries again.
    downloads.delete(file);
    return false;
  }
}

/** Fetches the translations of all the code that has been loaded, and turns the page to the wanted language. */
export async function showLanguage(): Promise<void> {
  const language = wanted;
  const arrived = await Promise.all(
    (language === 'en' ? [] : [...needed]).map((catalog) => {
      const file = `${language}-${catalog}.json`;
      if (!downloads.has(file)) downloads.set(file, download(language, file));
      return downloads.get(file);
    }),
  );
  if (language !== wanted || (arrived.length > 0 && !arrived.includes(true))) return;
  i18n.activate(language, [localeFor(language, navigator.languages)]);
  document.documentElement.lang = language;
  currentLanguage.set(language);
}

export function chooseLanguage(language: Language): Promise<void> {
  wanted = language;
  save('localStorage', STORAGE_KEY, { language });
  return showLanguage();
}

// A choice made in another tab.
addEventListener('storage', ({ key }) => {
  if (key !== STORAGE_KEY) return;
  wanted = preferredLanguage();
  void showLanguage();
});

/** The build calls this from each module that has messages. */
export function needCatalog(catalog: string): void {
  needed.add(catalog);
}

/** The build puts this around each `import()`, so that no screen shows before its translations. */
export async function withCatalogs<Module>(importing: Promise<Module>): Promise<Module> {
  const module = await importing;
  await showLanguage();
  return module;
}
