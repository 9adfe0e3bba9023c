import { shipped } from '../../support/paths.ts';

/** The lines of a page's first block of shell that holds `word`, less their comments. */
export function linesIn(page: string, word: string) {
  const blocks = [...shipped(page).matchAll(/```sh\n(.*?)\n```/gs)].map(([, block]) => block);
  return blocks
    .find((block) => block.includes(word))
    .split('\n')
    .map((line) => line.replace(/ +#.*/, ''));
}

const lines = linesIn('README.md', 'usher init');
const init = lines.indexOf('usher init');

export const QUICK_START = {
  beforeInit: lines.slice(0, init),
  /** The one among them that installs the tarball. */
  install: lines.find((line) => line.startsWith('npm install')),
  init: lines[init],
  afterInit: lines.slice(init + 1),
};
