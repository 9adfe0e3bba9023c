import fc from 'fast-check';
import { expect, test } from 'vitest';
import { guessColumns, peopleIn, readTable, separatorFor, teamsCell, toCsv } from '../../../src/sheets/index.ts';
import { unguarded } from '../../../src/sheets/to-csv.ts';

test.each([
  ['=1+1', "'=1+1"],
  [' @SUM(A1)', "' @SUM(A1)"],
  ['+49 30 1', "'+49 30 1"],
  ['007', "'007"],
  ['1e5', "'1e5"],
  ['Ana;=1+1', "Ana;'=1+1"],
  ['2027-01-02', '2027-01-02'],
  ['Ana "A"', 'Ana ""A""'],
])('writes %j as text', (cell, written) => {
  expect(toCsv([[cell, 3, undefined]])).toBe(`\ufeff"${written}",3,\r\n`);
});

test('what keeps a cell text can always be taken out again', () => {
  const cells = fc.string({ unit: fc.constantFrom(..."'=-,; \n0a"), minLength: 1 });
  fc.assert(
    fc.property(cells, (cell) => unguarded(toCsv([[cell]]).slice(2, -3)) === cell),
    { numRuns: 5000 },
  );
});

test.each(['en', 'de', 'es'])('an export for %s reads back as the same people', async (locale) => {
  const people = [
    { row: 2, name: '=HYPERLINK("x")', email: '+a@club.test', teams: ['Sound, light', '-A-'] },
    { row: 3, name: 'Müller; "Jo"', teams: ['007'] },
    { row: 4, name: "'t Hart", email: "o'b@club.test", teams: ['"B"'] },
    { row: 5, name: '@ana', teams: [] },
  ];
  const rows = people.map(({ name, email, teams }) => [name, email, teamsCell(teams), 'https://meet.test/#c']);
  const csv = toCsv([['Name', 'E-mail', 'Teams', 'Link'], ...rows], separatorFor(locale));
  const table = await readTable(new TextEncoder().encode(csv));
  expect(csv).toContain(locale === 'en' ? '"Name",' : '"Name";');
  expect(peopleIn(table, guessColumns(table))).toEqual({ people, skipped: [], notes: [] });
});
