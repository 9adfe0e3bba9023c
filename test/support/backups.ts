import { readStore } from '../../src/state/backup.ts';
import type { StateLocation } from '../../src/state/open.ts';
import { itemsInFile } from '../../src/state/sqlite-file.ts';
import { gather } from './gather.ts';

export const snapshot = (location: StateLocation) => readStore(location, gather);

export const allInFile = (path: string) => [...itemsInFile(path)];
