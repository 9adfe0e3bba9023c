import { chmodSync, existsSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileErrorReason } from '../../config/text.ts';
import { withScratchFolder } from '../scratch.ts';
import { CommandError } from '../terminal.ts';
import { copyPackage, deploymentFiles, PACKAGE_ROOT, versionIn } from './package-copy.ts';

/** The copy of the package that Compose builds. It also shows what each deployment file was when it was written. */
export const SOURCE_FOLDER = 'operator';
/** Its name while the next one takes its place. */
const OUTGOING_FOLDER = '.operator-outgoing';

interface FolderReport {
  written: string[];
  /** Files that the admin made or changed, which are left as they are. */
  kept: string[];
}

/** A checkout has the deployment files already, and is built as it is. */
export function isCheckout(): boolean {
  return versionIn('.') !== undefined;
}

export function hasPackageCopy(): boolean {
  // A clone that happens to have this name must never be replaced.
  return versionIn(SOURCE_FOLDER) !== undefined && !existsSync(join(SOURCE_FOLDER, 'src'));
}

function hasSameBytes(one: string, other: string): boolean {
  return existsSync(one) && existsSync(other) && readFileSync(one).equals(readFileSync(other));
}

function writeDeploymentFiles(scratch: string): FolderReport {
  const report: FolderReport = { written: [], kept: [] };
  for (const path of deploymentFiles()) {
    const shipped = join(PACKAGE_ROOT, path);
    const present = lstatSync(path, { throwIfNoEntry: false });
    const earlier = join(SOURCE_FOLDER, path);
    if (present && !present.isDirectory() && hasSameBytes(path, shipped)) {
      // A run that was cut short wrote it, and the services have yet to be restarted for it.
      if (existsSync(earlier) && !hasSameBytes(earlier, shipped)) report.written.push(path);
      continue;
    }
    if (present && !(present.isFile() && hasSameBytes(path, earlier))) {
      report.kept.push(path);
      continue;
    }
    mkdirSync(dirname(path), { recursive: true });
    // Half a file would be taken for the admin's own, and kept.
    const draft = join(scratch, 'draft');
    writeFileSync(draft, readFileSync(shipped), { flush: true });
    if (present) chmodSync(draft, present.mode);
    renameSync(draft, path);
    report.written.push(path);
  }
  return report;
}

/** Puts back the copy of the package, if an upgrade was killed while there was none. */
export function recoverPackageCopy(): void {
  if (existsSync(OUTGOING_FOLDER) && !existsSync(SOURCE_FOLDER)) renameSync(OUTGOING_FOLDER, SOURCE_FOLDER);
}

/** Brings the present folder to the running package's version. If it is cut short, running it again finishes it. */
export async function fillFolder(): Promise<FolderReport> {
  const removeOutgoing = () => rmSync(OUTGOING_FOLDER, { recursive: true, force: true });
  try {
    return await withScratchFolder('.', (scratch) => {
      copyPackage(join(scratch, 'new'));
      const report = writeDeploymentFiles(scratch);
      removeOutgoing();
      if (hasPackageCopy()) renameSync(SOURCE_FOLDER, OUTGOING_FOLDER);
      renameSync(join(scratch, 'new'), SOURCE_FOLDER);
      removeOutgoing();
      return report;
    });
  } catch (error) {
    if (!(error instanceof Error && 'path' in error)) throw error;
    throw new CommandError(`This folder cannot be set up, because of ${error.path}: ${fileErrorReason(error)}.`);
  }
}
