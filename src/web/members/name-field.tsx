import type { ComponentProps } from 'react';
import { cleanName, MAX_NAME_LENGTH, VISIBLE_PATTERN } from '../../protocol/display-name.ts';
import { t } from '../i18n/t.ts';
import { TextField } from '../ui/fields.tsx';

export function NameField({ label = t('Your name'), ...props }: { label?: string } & ComponentProps<'input'>) {
  return (
    <TextField
      label={label}
      name="name"
      maxLength={MAX_NAME_LENGTH}
      pattern={VISIBLE_PATTERN}
      title={t('A name needs at least one character that can be seen.')}
      dir="auto"
      {...props}
    />
  );
}

export function nameIn(fields: FormData): string {
  return cleanName(String(fields.get('name') ?? '')) ?? '';
}
