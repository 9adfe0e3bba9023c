import type { NamedLink } from '../../sheets/inviting.ts';
import { type CsvCell, separatorFor, toCsv } from '../../sheets/to-csv.ts';
import { locale, t } from '../i18n/t.ts';
import { saveFile } from '../save-file.ts';
import { currentSession } from '../session.ts';
import { Store } from '../store.ts';

/** Links that were neither saved nor mailed. The server cannot show them again, so they outlast their dialog. */
export const unsavedLinks = new Store<NamedLink[]>([]);

let runs = 0;

addEventListener('beforeunload', (event) => {
  if (runs > 0 || unsavedLinks.get().length > 0) event.preventDefault();
});
// They are not for whoever signs in next.
currentSession.subscribe(() => unsavedLinks.set([]));

/** The browser asks before the page is left during this. */
export async function guarded(run: () => Promise<void>): Promise<void> {
  runs++;
  await run().finally(() => runs--);
}

export function noteUnsaved(links: NamedLink[]): void {
  unsavedLinks.set([...unsavedLinks.get(), ...links]);
}

/** For links that have been saved, or no longer work. */
export function dropUnsaved(ids: string[]): void {
  const dropped = new Set(ids);
  unsavedLinks.set(unsavedLinks.get().filter(({ id }) => !dropped.has(id)));
}

export function saveCsv(name: string, rows: CsvCell[][]): void {
  saveFile(`${location.hostname}-${name}.csv`, 'text/csv', toCsv(rows, separatorFor(locale())));
}

export function saveLinks(links: NamedLink[]): void {
  const rows = links.map(({ name, email, url }) => [name, email, url]);
  saveCsv('invitations', [[t('Name'), t('E-mail'), t('Join link')], ...rows]);
  dropUnsaved(links.map(({ id }) => id));
}
