import { cleanEmail } from '../../protocol/email.ts';
import { t } from '../i18n/t.ts';
import { ProblemError } from '../problems.ts';
import { TextField } from '../ui/fields.tsx';

interface Props {
  label?: string;
  value: string;
  onChange(value: string): void;
}

export function EmailField({ label = t('E-mail address, if you like'), value, onChange }: Props) {
  return (
    <TextField
      label={label}
      inputMode="email"
      required={false}
      spellCheck={false}
      autoCapitalize="none"
      value={value}
      onChange={({ target }) => onChange(target.value)}
    />
  );
}

export function emailIn(typed: string): string {
  const email = typed.trim() && cleanEmail(typed);
  if (email !== undefined) return email;
  const advice = t('Give one address, such as anna@example.org, or leave the field empty.');
  throw new ProblemError({ title: t('That is not an e-mail address'), advice });
}
