import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileErrorReason } from '../../config/text.ts';
import { refuseIfPresent } from '../new-files.ts';
import { CommandError } from '../terminal.ts';
import { copyPackage, deploymentFiles, PACKAGE_ROOT, versionIn } from './package-copy.ts';

/** The copy of the package that Compose builds. It also shows what each deployment file was when it was written. */
export const SOURCE_FOLDER = 'operator';

export interface FolderReport {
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

export function refuseForeignSource(): void {
  if (!hasPackageCopy()) refuseIfPresent(SOURCE_FOLDER);
}

function hasSameBytes(one: string, other: string): boolean {
  return existsSync(one) && existsSync(other) && readFileSync(one).equals(readFileSync(other));
}

function writeDeploymentFiles(): FolderReport {
  const report: FolderReport = { written: [], kept: [] };
  for (const path of deploymentFiles()) {
    const shipped = join(PACKAGE_ROOT, path);
    const present = lstatSync(path, { throwIfNoEntry: false });
    if (present && !present.isDirectory() && hasSameBytes(path, shipped)) continue;
    if (present && !(present.isFile() && hasSameBytes(path, join(SOURCE_FOLDER, path)))) {
      report.kept.push(path);
      continue;
    }
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, readFileSync(shipped));
    report.written.push(path);
  }
  return report;
}

/** Brings the present folder to the running package's version. If it is cut short, running it again finishes it. */
export function fillFolder(): FolderReport {
  let staging: string | undefined;
  try {
    staging = mkdtempSync(`.${SOURCE_FOLDER}-`);
    copyPackage(join(staging, 'new'));
    const report = writeDeploymentFiles();
    if (hasPackageCopy()) renameSync(SOURCE_FOLDER, join(staging, 'old'));
    renameSync(join(staging, 'new'), SOURCE_FOLDER);
    return report;
  } catch (error) {
    if (!(error instanceof Error && 'path' in error)) throw error;
    throw new CommandError(`This folder cannot be set up, because of ${error.path}: ${fileErrorReason(error)}.`);
  } finally {
    if (staging) rmSync(staging, { recursive: true, force: true });
  }
}
