import type { EventTemplate } from 'nostr-tools/pure';
import { t } from '../i18n/t.ts';
import { messageOf, ProblemError } from '../problems.ts';
import { pool } from './pool.ts';
import type { Signer } from './signers.ts';

/** Resolves once any relay has taken the event. */
export async function publish(signer: Signer, relays: string[], template: EventTemplate): Promise<void> {
  const event = await signer.sign(template);
  try {
    await Promise.any(pool.publish(relays, event, { onauth: signer.sign }));
  } catch (error) {
    throw new ProblemError({
      title: t('No relay accepted the change'),
      advice: t('Check your connection, and that your key may write to the community’s relays. Then try again.'),
      detail: error instanceof AggregateError ? error.errors.map(messageOf).join('; ') : messageOf(error),
    });
  }
}
