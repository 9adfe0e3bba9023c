const LABEL = /^[ \t]*(?:to|b?cc|an|para):\s+/gim;
/** A name is quoted, or runs up to its address in brackets, commas and all. Sticky, so that nothing is passed over. */
const RECIPIENT =
  /[\s,;]*(?:(?:"([^"\n]*)"|([^\s,;"@<>][^"@<>;\t\n]*))? ?(<[^\s<>@]+@[^\s<>@]+>)|([^\s<>"@,;]+@[^\s<>"@,;]+))/gy;

/** One cell for each, if the whole text is a mail's recipients as they are copied, with their labels and wraps. */
export function recipientsIn(text: string): string[] | undefined {
  const list = text.replace(LABEL, '').trim();
  // Lines with no label, no indent and no separator at their end may be a table's rows.
  if (list === text.trim() && /[^,;]\n\S/.test(list)) return undefined;
  const found = [...list.matchAll(RECIPIENT)];
  const rest = list.slice(found.reduce((length, [whole]) => length + whole.length, 0));
  if (found.length === 0 || /[^\s,;]/.test(rest)) return undefined;
  return found.map(
    ([, quoted, plain, bracketed, bare]) => bare ?? `${(quoted ?? plain ?? '').trim()} ${bracketed}`.trim(),
  );
}
