import type { NotInvited } from '../../sheets/inviting.ts';
import type { ColumnKind, NoteReason, SheetProblem, SkipReason } from '../../sheets/types.ts';
import { t } from '../i18n/t.ts';

export const columnKinds = (): Record<ColumnKind, string> => ({
  name: t('Name'),
  first_name: t('First name'),
  last_name: t('Last name'),
  email: t('E-mail'),
  teams: t('Teams'),
  ignored: t('Not used'),
});

export function adviceOnSheet({ code }: SheetProblem): string {
  if (code === 'empty' || code === 'no_such_sheet') return t('There is nothing in it.');
  if (code === 'password') return t('It is locked with a password. Save a copy without one.');
  if (code === 'too_large') return t('It is too large. Copy the names, addresses and teams into a new file.');
  return t('Open it in your spreadsheet program, and save it as xlsx or CSV.');
}

export function aboutRow(reason: SkipReason | NoteReason): string {
  switch (reason.code) {
    case 'no_name_or_address':
      return t('It has no name and no e-mail address.');
    case 'not_an_address':
      return t('“{value}” is not an e-mail address.', { value: reason.value });
    case 'not_a_name':
      return t('“{value}” is not a name.', { value: reason.value });
    case 'name_too_long':
      return whyNotInvited('bad_name');
    case 'repeats':
      return t('It repeats row {row}.', { row: reason.row });
    case 'shares_address':
      return t('Row {row} has the same address. Give this person their own, or none.', { row: reason.row });
    case 'repeated_header':
      return t('It repeats the headings.');
    case 'above_header':
      return t('It is above the headings.');
    case 'name_from_address':
      return t('It has no name, so “{name}” was taken from the address.', { name: reason.name });
    case 'several_addresses':
      return t('It has several addresses, and {email} is used.', { email: reason.email });
    case 'unreadable_letters':
      return t('Some letters of the name cannot be read.');
  }
}

export function whyNotInvited(reason: NotInvited['reason']): string {
  switch (reason) {
    case 'member':
      return t('A member has this address or name already.');
    case 'invited':
    case 'repeated':
      return t('Someone with this address or name is invited already.');
    case 'bad_name':
      return t('The name is too long.');
    case 'bad_email':
      return t('The e-mail address is not valid.');
    case 'unknown_team':
      return t('One of the teams has just been deleted.');
    case 'try_again':
      return t('The server could not store the invitation. Try again.');
  }
}

/** The server says why in English, in one of a few sentences. */
export function whyNotMailed(reason: string): string {
  if (/^It expired/.test(reason)) return t('Its link expired before it could be sent.');
  if (/restored from a backup/.test(reason))
    return t('The server was restored from a backup, so it may not have been sent.');
  if (/refused this address|not an e-mail address/.test(reason)) return t('The mail server refused this address.');
  if (/cannot be reached/.test(reason)) return t('The mail server cannot be reached.');
  return t('The mail server did not take it. Tell whoever runs this server.');
}
