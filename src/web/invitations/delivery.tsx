import { useState } from 'react';
import type { Delivery } from '../../sheets/inviting.ts';
import { currentLanguage } from '../i18n/current-language.ts';
import { isLanguage, LANGUAGES } from '../i18n/languages.ts';
import { t } from '../i18n/t.ts';
import { LifeField, lifeIn } from '../members/join-links.tsx';
import type { Session } from '../session.ts';
import { CheckField, SelectField } from '../ui/fields.tsx';
import { useMailStatus } from './reads.ts';

export function deliveryIn(fields: FormData): Delivery {
  const language = fields.get('language');
  return {
    expires_in: lifeIn(fields),
    send: fields.has('send'),
    language: isLanguage(language) ? language : undefined,
  };
}

/** How long personal links work, and whether they are mailed. */
export function DeliveryFields({ session, hasAddress }: { session: Session; hasAddress: boolean }) {
  const canMail = useMailStatus(session).value?.on && hasAddress;
  const [send, setSend] = useState(false);
  return (
    <>
      <LifeField />
      {canMail && (
        <CheckField
          label={t('Send by e-mail')}
          hint={t('Everyone who has an address is sent their own link.')}
          name="send"
          checked={send}
          onChange={({ target }) => setSend(target.checked)}
        />
      )}
      {canMail && send && (
        <SelectField label={t('Language of the e-mail')} name="language" defaultValue={currentLanguage.get()}>
          {Object.entries(LANGUAGES).map(([code, name]) => (
            <option key={code} value={code} lang={code}>
              {name}
            </option>
          ))}
        </SelectField>
      )}
    </>
  );
}
