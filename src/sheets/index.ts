export { teamsCell } from './cells.ts';
export { guessColumns } from './guess-columns.ts';
export { MAX_NAME_BYTES, peopleIn } from './people-in.ts';
export { reasonSentence, SheetError } from './problems.ts';
export { MAX_FILE_BYTES, readTable } from './read-table.ts';
export { type CsvCell, type CsvSeparator, separatorFor, toCsv } from './to-csv.ts';
export * from './types.ts';
