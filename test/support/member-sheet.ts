/** A list as a German Excel saves it: a title, names apart, semicolons, and teams. */
export function memberSheet(size: number): string {
  const rows = Array.from({ length: size }, (_, at) => `Jörg;Müller ${at};joerg.${at}@mail.test;Gruppe ${at % 8}`);
  return ['Mitgliederliste', '', 'Vorname;Nachname;E-Mail;Teams', ...rows].join('\r\n');
}
