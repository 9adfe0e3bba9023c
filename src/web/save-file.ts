import { DOUBLE_CLICK_MS } from './ui/sliding-controls.ts';

/** The first words of a title, as a name that every file system takes. */
export function fileNameOf(title: string, fallback: string): string {
  return (
    title
      .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
      .match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]{0,19}/gu)
      ?.slice(0, 4)
      .join('-') ?? fallback
  );
}

let justSaved: string | undefined;

/** Hands text to the browser as a download: once, for a double click. */
export function saveFile(name: string, type: string, text: string): void {
  if (justSaved === name) return;
  justSaved = name;
  setTimeout(() => {
    if (justSaved === name) justSaved = undefined;
  }, DOUBLE_CLICK_MS);
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
