import { hash, randomBytes } from 'node:crypto';

/** Only its hash is stored. Its id is the start of that, so a code finds its link and an id gives nothing away. */
export function readCode(text: string) {
  const codeHash = hash('sha256', text.trim().toLowerCase());
  return { codeHash, id: codeHash.slice(0, 16) };
}

/** In hex, since chat programs cut a trailing "_" or "-" off a link. */
export function newCode() {
  const code = randomBytes(16).toString('hex');
  return { code, ...readCode(code) };
}
