import { SheetError } from './problems.ts';
import type { OtherFormat } from './types.ts';

const OFFICE_CONTAINER = '\xd0\xcf\x11\xe0';
/** The name, in UTF-16, under which that container holds an xlsx with a password. */
const ENCRYPTED = [...'EncryptedPackage'].join('\0');
const SIGNATURES: [OtherFormat, RegExp][] = [
  ['pdf', /^%PDF-/],
  ['picture', /^(?:\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP|II\*\0|MM\0\*|\0.{3}ftyp)/s],
  ['other', /^(?:\xef\xbb\xbf)?\s*(?:\{\\rtf|<\?xml|<!doctype|<html|<table|BEGIN:VCARD)/i],
];

const startOf = (bytes: Uint8Array) => String.fromCharCode(...bytes.subarray(0, 64));

export const isZip = (bytes: Uint8Array) => startOf(bytes).startsWith('PK\x03\x04');

/** Throws for a file that its first bytes show to be neither text nor a zip. */
export function refuseOtherFormats(bytes: Uint8Array): void {
  const start = startOf(bytes);
  if (start.startsWith(OFFICE_CONTAINER)) {
    const isLocked = new TextDecoder().decode(bytes).includes(ENCRYPTED);
    throw new SheetError(isLocked ? { code: 'password' } : { code: 'other_format', format: 'xls' });
  }
  const [format] = SIGNATURES.find(([, signature]) => signature.test(start)) ?? [];
  if (format) throw new SheetError({ code: 'other_format', format });
}

/** What a zip that holds no workbook is, by the paths in it. */
export function formatOfZip(paths: string[]): OtherFormat {
  if (paths.includes('content.xml')) return 'ods';
  return paths.some((path) => /\.iwa$|(?:^|\/)Index\.zip$/.test(path)) ? 'numbers' : 'other';
}
