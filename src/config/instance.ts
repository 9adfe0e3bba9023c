import { createHmac } from 'node:crypto';
import type { Settings } from './settings.ts';

/** The same for every replica of one deployment, and for no other. It lets doctor tell whom OPERATOR_URL reaches. */
export function instanceId(settings: Pick<Settings, 'livekitApiSecret' | 'operatorUrl'>): string {
  return createHmac('sha256', settings.livekitApiSecret)
    .update(`usher instance ${settings.operatorUrl}`)
    .digest('hex')
    .slice(0, 16);
}
