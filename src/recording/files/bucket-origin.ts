import type { Settings } from '../../config/settings.ts';

/**
 * Where browsers fetch recordings from, if not from the operator. An https page cannot play from plain http, so such a
 * bucket, which is usually on a private network too, is read for them.
 */
export function bucketOrigin(settings: Pick<Settings, 'operatorUrl' | 'recordingsS3'>): string | undefined {
  if (!settings.recordingsS3) return undefined;
  const { origin, protocol } = new URL(settings.recordingsS3.url);
  return protocol === 'http:' && settings.operatorUrl.startsWith('https:') ? undefined : origin;
}
