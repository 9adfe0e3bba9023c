import { joinLink, type LinkSecrets } from '../protocol/links.ts';
import type { Room } from '../protocol/types.ts';
import { config } from './config.ts';

/** For moving about within this page. */
export function joinPath(naddr: Room['naddr'], secrets?: LinkSecrets): string {
  return joinLink(config.basePath, naddr ?? '', secrets);
}

/** For sending to someone else. */
export function joinUrl(naddr: Room['naddr'], secrets?: LinkSecrets): string {
  return joinLink(config.operatorUrl, naddr ?? '', secrets);
}
