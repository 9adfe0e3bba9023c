// What went wrong, in English. The page translates the codes instead.
import type { NoteReason, OtherFormat, SheetProblem, SkipReason } from './types.ts';

const FORMATS: Record<OtherFormat, string> = {
  xls: 'an old Excel file (.xls)',
  ods: 'an OpenDocument file (.ods)',
  numbers: 'a Numbers file',
  pdf: 'a PDF',
  picture: 'a picture',
  other: 'not a spreadsheet that can be read',
};

function problemSentence(problem: SheetProblem): string {
  switch (problem.code) {
    case 'empty':
      return 'The list is empty.';
    case 'other_format':
      return `This is ${FORMATS[problem.format]}. Save the list as xlsx or CSV.`;
    case 'password':
      return 'The file is locked with a password. Save a copy without one, as xlsx or CSV.';
    case 'damaged':
      return 'The file is damaged. Open it, and save it again as xlsx or CSV.';
    case 'too_large':
      return 'The file is too large. Copy the names, addresses and teams into a new one.';
    case 'no_such_sheet':
      return `No sheet called "${problem.sheet}" has anything on it. There are: ${problem.sheets.join(', ')}.`;
  }
}

export class SheetError extends Error {
  override name = 'SheetError';

  constructor(readonly problem: SheetProblem) {
    super(problemSentence(problem));
  }
}

/** A sentence to follow "Row 7: ". */
export function reasonSentence(reason: SkipReason | NoteReason): string {
  switch (reason.code) {
    case 'no_name_or_address':
      return 'It has no name and no e-mail address.';
    case 'not_an_address':
      return `"${reason.value}" is not an e-mail address.`;
    case 'not_a_name':
      return `"${reason.value}" is not a name.`;
    case 'name_too_long':
      return `The name is longer than ${reason.maxBytes} bytes.`;
    case 'repeats':
      return `It repeats row ${reason.row}.`;
    case 'shares_address':
      return `${reason.name}, in row ${reason.row}, has ${reason.email} too. Give this person their own address, or none.`;
    case 'repeated_header':
      return 'It repeats the header.';
    case 'above_header':
      return 'It is above the header.';
    case 'name_from_address':
      return `It has no name, so "${reason.name}" was taken from the address.`;
    case 'several_addresses':
      return `It has several addresses. ${reason.email} is used, and not ${reason.unused.join(', ')}.`;
    case 'unreadable_letters':
      return 'Some letters of the name cannot be read.';
  }
}
