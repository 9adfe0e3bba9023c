// The XML files in an xlsx: what its reader neither bounds nor reads.
import { strFromU8, unzipSync } from 'fflate';
import { formatOfZip } from './file-format.ts';
import { SheetError } from './problems.ts';

export type Parts = Record<string, Uint8Array>;

const MAX_UNPACKED_BYTES = 64 << 20;
const MAX_ROW = 1 << 20;
/** The reader fills the whole rectangle up to a sheet's farthest cell. */
const MAX_CELLS = 10_000_000;
const WORKBOOK = 'xl/workbook.xml';

const textOf = (parts: Parts, path: string) => strFromU8(parts[path] ?? new Uint8Array());
const columnNumber = (letters: string) => [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);

function refuseVastSheet(xml: string): void {
  let [rows, columns] = [0, 0];
  for (const [tag, letters = '', row] of xml.matchAll(/<(?:\w+:)?(?:c|row)\s[^<>]*?\br=["']([A-Z]*)(\d+)[^<>]*>/g)) {
    if (Number(row) > MAX_ROW) throw new SheetError({ code: 'damaged' });
    if (tag.endsWith('/>') || !letters) continue;
    rows = Math.max(rows, Number(row));
    columns = Math.max(columns, columnNumber(letters));
  }
  if (rows * columns > MAX_CELLS) throw new SheetError({ code: 'too_large' });
}

export function unpackWorkbook(bytes: Uint8Array): Parts {
  const paths: string[] = [];
  let unpacked = 0;
  const parts = unzipSync(bytes, {
    filter: ({ name, size, originalSize }) => {
      paths.push(name);
      if (!/^xl\/.*\.(?:xml|rels)$/.test(name)) return false;
      // A part is given no more room than the size that it states.
      unpacked += Math.max(size, originalSize);
      if (unpacked > MAX_UNPACKED_BYTES) throw new SheetError({ code: 'too_large' });
      return true;
    },
  });
  if (!parts[WORKBOOK]) throw new SheetError({ code: 'other_format', format: formatOfZip(paths) });
  for (const path of Object.keys(parts)) refuseVastSheet(textOf(parts, path));
  return parts;
}

/** The attributes of each element of a name, without their prefixes. */
function elements(xml: string, name: string): Record<string, string | undefined>[] {
  return [...xml.matchAll(new RegExp(String.raw`<(?:\w+:)?${name}\s[^<>]*`, 'g'))].map(([tag]) =>
    Object.fromEntries([...tag.matchAll(/\b(\w+)="([^"]*)"/g)].map(([, key, value]) => [key, value])),
  );
}

function targetsOf(parts: Parts, path: string): Map<string | undefined, string | undefined> {
  const relations = elements(textOf(parts, path.replace(/[^/]+$/, '_rels/$&.rels')), 'Relationship');
  return new Map(relations.map(({ Id, Target }) => [Id, Target]));
}

/** A cell that links to an address. Row and column count from 0. */
export interface MailLink {
  row: number;
  column: number;
  target: string;
}

function mailLinksOf(parts: Parts, path: string): MailLink[] {
  const xml = textOf(parts, path);
  const targets = targetsOf(parts, path);
  const links = elements(xml, 'hyperlink').map(({ ref, id }) => [ref, targets.get(id)]);
  const formulas = xml.matchAll(/<c r="(\w+)"[^<>]*><f[^<>]*>HYPERLINK\((?:"|&quot;)(mailto:[^"&<]+)/gi);
  return [...links, ...[...formulas].map((match) => match.slice(1))].flatMap(([ref = '', target = '']) => {
    const [, letters, row] = /^([A-Z]+)(\d+)$/.exec(ref) ?? [];
    return letters && /^mailto:/i.test(target)
      ? { row: Number(row) - 1, column: columnNumber(letters) - 1, target }
      : [];
  });
}

/** In the workbook's order. */
export function sheetDetails(parts: Parts): { isHidden: boolean; mailLinks: MailLink[] }[] {
  const paths = targetsOf(parts, WORKBOOK);
  return elements(textOf(parts, WORKBOOK), 'sheet').map(({ id, state = 'visible' }) => ({
    isHidden: state !== 'visible',
    mailLinks: mailLinksOf(parts, `xl/${paths.get(id)?.replace(/^\/xl\//, '')}`),
  }));
}
