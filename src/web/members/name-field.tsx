import type { ComponentProps } from 'react';
import { t } from '../i18n/t.ts';
import { MAX_NAME_LENGTH } from '../nostr/profiles.ts';
import { NOT_BLANK, TextField } from '../ui/fields.tsx';

export function NameField({ label = t('Your name'), ...props }: { label?: string } & ComponentProps<'input'>) {
  return <TextField label={label} name="name" maxLength={MAX_NAME_LENGTH} pattern={NOT_BLANK} dir="auto" {...props} />;
}

export function nameIn(fields: FormData): string {
  return String(fields.get('name') ?? '').trim();
}
