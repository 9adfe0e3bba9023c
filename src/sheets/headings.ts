export type Column = 'key' | 'mail' | 'name' | 'first_name' | 'last_name' | 'nickname' | 'note';

/** Whole headings, in the page's languages. */
const HEADINGS: [Column, RegExp][] = [
  ['key', /^(?:(?:nostr|public|pub|hex|npub|key|address|profile|nip.?0?5) ?){1,3}$/],
  ['mail', /^(?:e?.?mail(?:.?ad+resse?)?|correo(?: electr.nico)?)$/],
  [
    'name',
    /^(?:(?:full|display|real|your|member|student|participant) ?name|name|anzeigename|nombre completo|nombre y apellidos?)$/,
  ],
  ['first_name', /^(?:(?:first|given|fore) ?name|vorname|nombre)$/],
  [
    'last_name',
    /^(?:(?:last|family|sur) ?name|nachname|familienname|(?:primer |segundo )?apellidos?(?: ?[12]| [pm]aterno)?)$/,
  ],
  ['nickname', /^(?:(?:user|nick) ?name|nick|benutzername|spitzname|apodo)$/],
];
/** For a form's questions, such as "What is your npub?". A note in a row may match these too. */
const MENTIONS: [Column, RegExp][] = [
  // Before the keys: a key under "Invited by (npub)" is someone else's.
  [
    'note',
    /^(?:notes?|comments?|remarks?|notiz|bemerkung|kommentar|notas?|comentario)|(?:invited|referred) by|eingeladen|invitad[oa] por/,
  ],
  ['key', /npub|nostr|pub(?:lic)? ?key|nip.?0?5|schl.ssel|clave/],
  ['mail', /\be?mail\b|correo/],
  ['name', /^name\b(?! (?:of|de[rs]|von)\b)|\b(?:your|full|dein|ihr) name\b|\btu nombre\b/],
  ['note', /\b(?:notes|comments?|remarks|anmerkungen|comentarios?)\b/],
];

export function columnBy<Kind>(patterns: [Kind, RegExp][], heading: string): Kind | undefined {
  const words = heading
    .toLowerCase()
    .replace(/[\s_:*?#-]+/g, ' ')
    .trim();
  return patterns.find(([, pattern]) => pattern.test(words))?.[0];
}

/** What a table's heading or a JSON field's name says that it holds. */
export function columnOf(heading: string): Column | undefined {
  return columnBy(HEADINGS, heading) ?? columnBy(MENTIONS, heading);
}

/** The same, for a cell that is a heading and nothing more. */
export function columnOfWhole(heading: string): Column | undefined {
  return columnBy(HEADINGS, heading);
}
