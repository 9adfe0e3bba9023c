import { t } from '../i18n/t.ts';
import { TextField } from '../ui/fields.tsx';

export function AddressField({ value, onChange }: { value: string; onChange(value: string): void }) {
  return (
    <TextField
      label={t('E-mail address, if you like')}
      inputMode="email"
      required={false}
      spellCheck={false}
      autoCapitalize="none"
      value={value}
      onChange={({ target }) => onChange(target.value)}
    />
  );
}
