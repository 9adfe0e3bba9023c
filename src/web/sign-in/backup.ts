import { decrypt, encrypt } from 'nostr-tools/nip49';
import { hexToBytes } from 'nostr-tools/utils';
import { sleep } from '../../protocol/time.ts';
import { t } from '../i18n/t.ts';
import { type KeptKey, keptKey } from '../nostr/signers.ts';
import { messageOf, ProblemError } from '../problems.ts';

export const MIN_PASSWORD_LENGTH = 10;
const CODE = /ncryptsec1[a-z\d]+/i;

/** scrypt holds the page up for a second or more, so the spinner is drawn first. */
const letPageDraw = () => sleep(50);

/** The key under a password, as NIP-49 has it. */
export async function makeBackup({ secretKey }: KeptKey, password: string): Promise<string> {
  await letPageDraw();
  return encrypt(hexToBytes(secretKey), password);
}

/** `text` is a backup's code, or a file or link that holds one. */
export async function openBackup(text: string, password: string): Promise<KeptKey> {
  const code = CODE.exec(text.replace(/\p{Cf}/gu, ''))?.[0];
  if (!code) {
    throw new ProblemError({
      title: t('That is not a backup'),
      advice: t('A backup’s code starts with “ncryptsec1”. What you gave was not sent or kept.'),
    });
  }
  await letPageDraw();
  try {
    return keptKey(decrypt(code.toLowerCase(), password), { hasCopy: true });
  } catch (error) {
    // The library tells a wrong password from a damaged code only by its cipher's message.
    throw new ProblemError(
      /tag/i.test(messageOf(error))
        ? { title: t('That is not the backup’s password'), advice: t('Type it again. Capital letters count.') }
        : {
            title: t('That backup cannot be read'),
            advice: t('Part of it may be missing. Copy all of it, or choose its file.'),
          },
    );
  }
}
