import { createRequire } from 'node:module';

const LISTS = ['Contents', 'Version', 'DeleteMarker'] as const;
type Paging = 'IsTruncated' | 'NextContinuationToken' | 'NextKeyMarker' | 'NextVersionIdMarker';
export type Entry = Partial<Record<'Key' | 'Size' | 'VersionId' | 'IsLatest', string>>;
/** The name of an answer's outermost element, and what is read of its children. */
export type Answer = Partial<Record<'root' | 'Code' | 'UploadId' | Paging, string>> &
  Partial<Record<(typeof LISTS)[number], Entry[]>>;

/** Empty for what is not XML, which a proxy may send. */
export function readAnswer(xml: string): Answer {
  // Loaded on first use, as CommonJS: that build takes a fifth of the memory.
  const { XMLParser }: typeof import('fast-xml-parser') = createRequire(import.meta.url)('fast-xml-parser');
  const isArray = (name: string) => LISTS.some((list) => list === name);
  // Values stay as they are written. Without `htmlEntities`, so would "&#39;".
  const parser = new XMLParser({ isArray, parseTagValue: false, trimValues: false, htmlEntities: true });
  try {
    const [root, children] = Object.entries<Answer>(parser.parse(xml)).find(([name]) => /^\w/.test(name)) ?? [];
    return { ...children, root };
  } catch {
    return {};
  }
}
