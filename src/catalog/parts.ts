import type { Logger } from 'pino';
import type { Settings } from '../config/settings.ts';
import type { State } from '../state/state.ts';
import type { Catalog } from './catalog.ts';
import type { Intake } from './intake.ts';
import type { Quota } from './quota.ts';
import type { CatalogWriter } from './writer.ts';

export interface BaseParts {
  settings: Settings;
  state: State;
  log: Logger;
  catalog: Catalog;
  writer: CatalogWriter;
  intake: Intake;
  quota: Quota;
}

/** The parts that any feature may be built from, by name. */
export type CatalogParts<Name extends keyof BaseParts> = Pick<BaseParts, Name>;
