import { setupI18n } from '@lingui/core';
import { messageKey } from './message-key.ts';

export const i18n = setupI18n({ locale: 'en', messages: { en: {} } });

/**
 * An ICU message in the reader's language. `message` is the English, and must be a literal: the build compiles it.
 * Call it when the text is shown, never while a module loads.
 */
export function t(message: string, values: Record<string, string | number> = {}): string {
  const key = messageKey(message);
  if (!(key in i18n.messages) && typeof message === 'string' && !message.includes('{')) return message;
  // Lingui decodes \u escapes after it has filled in the values, which would change what people typed.
  const escaped = Object.entries(values).map(([name, value]) => [
    name,
    typeof value === 'string' ? value.replaceAll('\\', '\\u005c') : value,
  ]);
  return i18n._(key, Object.fromEntries(escaped), { message });
}

/** For any `Intl` constructor: the page's language, in the reader's own region if the browser names one. */
export function locale(): string {
  return i18n.locales?.[0] ?? i18n.locale;
}

/** `time` is in Unix seconds, and is shown in the reader's time zone. */
export function formatDate(
  time: number,
  options: Intl.DateTimeFormatOptions = { dateStyle: 'medium', timeStyle: 'short' },
): string {
  return new Intl.DateTimeFormat(locale(), options).format(time * 1000);
}

export function formatNumber(value: number, options?: Intl.NumberFormatOptions): string {
  return new Intl.NumberFormat(locale(), options).format(value);
}
