import { Languages } from 'lucide-react';
import type { ChangeEvent } from 'react';
import { useStore } from '../store.ts';
import { SelectField } from '../ui/fields.tsx';
import { chooseLanguage, currentLanguage } from './current-language.ts';
import { isLanguage, LANGUAGES } from './languages.ts';
import { t } from './t.ts';

const options = Object.entries(LANGUAGES).map(([code, name]) => (
  <option key={code} value={code} lang={code}>
    {name}
  </option>
));

function useChoice() {
  return {
    value: useStore(currentLanguage),
    onChange: ({ target: { value } }: ChangeEvent<HTMLSelectElement>) => isLanguage(value) && chooseLanguage(value),
    children: options,
  };
}

export function LanguageSelect() {
  return <SelectField label={t('Language')} {...useChoice()} />;
}

/** An icon with the browser's own list behind it. */
export function LanguageButton() {
  return (
    <span className="icon-button language" data-tone="quiet">
      <Languages aria-hidden />
      <select aria-label={t('Language')} title={t('Language')} {...useChoice()} />
    </span>
  );
}
