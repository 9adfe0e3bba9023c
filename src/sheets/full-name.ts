/** As whole words: "Janssen" does not have "Jan". */
export function hasWhole(name: string, part: string): boolean {
  const spaced = (text: string) => ` ${text.toLowerCase().replace(/[\s,]+/g, ' ')} `;
  return spaced(name).includes(spaced(part));
}

/** One name from a row's cells. `hasBothHalves`: the table has a column of first names and one of last names. */
export function fullName(
  name: string | undefined,
  first: string | undefined,
  last: string,
  hasBothHalves: boolean,
): string {
  // Beside one half alone, as in "Vorname;Name" or "Name,Surname", a name that lacks it is the other half.
  const halves = hasBothHalves ? [] : [first, last];
  if (name && halves.every((half) => !half || hasWhole(name, half))) return name;
  return [first ?? name, last || (first && name)].join(' ').trim();
}
